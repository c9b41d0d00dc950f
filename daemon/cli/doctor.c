/* `pacegate doctor`: looks for the usual mistakes, and says how to mend each. */
#include "daemon/cli/doctor.h"

#include <errno.h>
#include <getopt.h>
#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/cli/client.h"
#include "daemon/cli/database.h"
#include "daemon/cli/table.h"
#include "daemon/control.h"
#include "daemon/data_dir.h"

#define FINDING_SIZE 1024

static const struct {
    const char *name, *shown;
} verdicts[VERDICT_COUNT] = {{"ok", "ok"}, {"warning", "warning"}, {"wrong", "WRONG"}};

static const struct {
    const char *name;
    void (*run)(struct doctor *);
} checks[] = {
    {"device", doctor_check_devices},
    {"bluetooth", doctor_check_bluetooth},
    {"certificate", doctor_check_certificates},
    {"broker", doctor_check_broker},
    {"api", doctor_check_api},
    {"clock", doctor_check_clock},
    {"files", doctor_check_files},
    {"disk", doctor_check_disk},
    {"reports", doctor_check_printer},
};

void doctor_note(struct doctor *doctor, enum verdict verdict, const char *format, ...)
{
    char text[FINDING_SIZE];
    va_list arguments;
    va_start(arguments, format);
    text_vformat(text, sizeof text, format, arguments);
    va_end(arguments);
    json_array_append_new(doctor->findings,
                          json_pack("{ss ss so sn}", "check", doctor->check, "verdict",
                                    verdicts[verdict].name, "finding", json_words(text), "remedy"));
    doctor->worst = MAX(doctor->worst, verdict);
}

void doctor_remedy(struct doctor *doctor, const char *format, ...)
{
    char text[FINDING_SIZE];
    va_list arguments;
    va_start(arguments, format);
    text_vformat(text, sizeof text, format, arguments);
    va_end(arguments);
    json_object_set_new(json_array_get(doctor->findings, json_array_size(doctor->findings) - 1),
                        "remedy", json_words(text));
}

static bool runs_under_another_id(const struct doctor *doctor)
{
    return doctor->status && !field_is(doctor->status, "gateway", doctor->config->gateway_id);
}

void doctor_note_unread(struct doctor *doctor, const char *subject, const char *what)
{
    doctor_note(doctor, VERDICT_WRONG, "%s: the daemon has not read %s", subject, what);
    doctor_remedy(doctor, runs_under_another_id(doctor)
                              ? "systemctl restart pacegate"
                              : "systemctl reload pacegate; its log says if that is refused");
}

static void ask_daemon(struct doctor *doctor)
{
    struct error error;
    struct client client = {.config = doctor->config, .need = CLIENT_NEEDS_DAEMON};
    struct client_request request = {.method = "GET", .path = API_PREFIX "/status"};
    doctor->status = client_call(&client, &request, &error);
    request.path = API_PREFIX "/devices";
    doctor->states = doctor->status ? client_call(&client, &request, &error) : NULL;
    if (doctor->states) {
        doctor_note(doctor, VERDICT_OK, "pacegated is running (pid %d)", (int)doctor->daemon);
        return;
    }
    doctor_note(doctor, VERDICT_WRONG, "pacegated (pid %d) does not answer: %s",
                (int)doctor->daemon, error.message);
    doctor_remedy(doctor, "it may still be starting; see 'journalctl -u pacegate'");
}

/* False when this user cannot tell whether one runs. */
static bool find_daemon(struct doctor *doctor)
{
    struct error error;
    doctor->check = "daemon";
    int control = control_connect(doctor->config->data_dir, &error);
    if (control < 0 && errno == EACCES) {
        doctor_note(doctor, VERDICT_WRONG, "%s", error.message);
        doctor_remedy(doctor, "run doctor as root, or as the owner of %s",
                      doctor->config->data_dir);
        return false;
    }
    struct ucred peer = {0};
    if (control >= 0) {
        getsockopt(control, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer});
        close(control);
    }
    /* One that is starting has only its lock yet. Trying the lock could make it fail. */
    char lock[PATH_MAX];
    text_format(lock, sizeof lock, "%s/" LOCK_FILE_NAME, doctor->config->data_dir);
    doctor->daemon = peer.pid ? peer.pid : doctor_find_holder(lock, 0).pid;
    doctor->other_daemon = control >= 0 && !doctor->daemon;
    if (doctor->daemon || control >= 0) {
        ask_daemon(doctor);
    } else {
        doctor_note(doctor, VERDICT_WARNING, "pacegated is not running, so nothing is monitored");
        doctor_remedy(doctor, "systemctl enable --now pacegate; if it fails, see "
                              "'journalctl -u pacegate'");
    }
    return true;
}

static void look_at_processes(struct doctor *doctor)
{
    char link[NAME_SIZE];
    text_format(link, sizeof link, "/proc/%d/exe", doctor->daemon ? doctor->daemon : getpid());
    if (readlink(link, doctor->daemon_program, sizeof doctor->daemon_program - 1) < 0)
        doctor->daemon_program[0] = '\0';
    for (size_t i = 0; i < doctor->config->device_count; i++) {
        doctor->port_holders[i] =
            doctor_find_holder(doctor->config->devices[i].port, doctor->daemon);
        doctor->other_daemon |= strcmp(doctor->port_holders[i].name, "pacegated") == 0;
    }
}

/* They were read with the caller's rights. Now it is the daemon's that count. */
static void check_settings(struct doctor *doctor, const struct invocation *invocation)
{
    struct error error;
    struct config *again = database_settings(invocation, &error);
    doctor->check = "settings";
    if (again) {
        doctor_note(doctor, VERDICT_OK, "%s is valid", invocation->config_path);
    } else {
        doctor_note(doctor, VERDICT_WRONG, "for the user %s, %s", doctor->user, error.message);
        doctor_remedy(doctor, "let %s read that file and enter its folder: chgrp, then chmod g+r",
                      doctor->user);
    }
    config_free(again);
    if (runs_under_another_id(doctor)) {
        doctor_note(doctor, VERDICT_WRONG, "the id is %s, but the daemon still runs as %s",
                    doctor->config->gateway_id, field_text(doctor->status, "gateway"));
        doctor_remedy(doctor, "systemctl restart pacegate");
    }
    for (size_t i = 0; i < doctor->config->warning_count; i++) {
        doctor_note(doctor, VERDICT_WARNING, "%s", doctor->config->warnings[i].message);
        doctor_remedy(doctor, "mend that, then: systemctl reload pacegate");
    }
}

static void examine(struct doctor *doctor, const struct invocation *invocation, const char *user)
{
    struct error error;
    doctor->check = "settings";
    doctor->config = database_settings(invocation, &error);
    if (!doctor->config) {
        doctor_note(doctor, VERDICT_WRONG, "%s", error.message);
        doctor_remedy(doctor, "%s; nothing else was checked",
                      strstr(error.message, strerror(EACCES))
                          ? "run doctor as root"
                          : "mend the file, or name another with --config");
        return;
    }
    if (!find_daemon(doctor))
        return;
    look_at_processes(doctor);
    doctor->check = "user";
    if (!doctor_become_user(doctor, user, invocation->config_path))
        return;
    check_settings(doctor, invocation);
    for (size_t i = 0; i < COUNT_OF(checks); i++) {
        doctor->check = checks[i].name;
        checks[i].run(doctor);
    }
}

static void print_findings(const json_t *findings)
{
    AUTO_TABLE table = {.column_count = 3};
    for (size_t i = 0; i < json_array_size(findings); i++) {
        const json_t *finding = json_array_get(findings, i);
        for (size_t verdict = 0; verdict < VERDICT_COUNT; verdict++)
            if (field_is(finding, "verdict", verdicts[verdict].name))
                table_add(&table, verdicts[verdict].shown);
        table_add(&table, field_text(finding, "check"));
        table_add(&table, field_text(finding, "finding"));
        if (!field_text(finding, "remedy"))
            continue;
        table_add(&table, " ");
        table_add(&table, "  to mend:");
        table_add(&table, field_text(finding, "remedy"));
    }
    table_print(&table);
}

static int run(const struct invocation *invocation)
{
    static const struct option options[] = {
        {"json", no_argument, NULL, 'j'}, {"user", required_argument, NULL, 'u'}, {0}};
    const char *user = NULL;
    bool json = false;
    for (int option;
         (option = getopt_long(invocation->argc, invocation->argv, "", options, NULL)) != -1;) {
        if (option == '?')
            return EXIT_USAGE;
        json |= option == 'j';
        user = option == 'u' ? optarg : user;
    }
    if (!command_no_more(invocation))
        return EXIT_USAGE;
    signal(SIGPIPE, SIG_IGN);
    AUTO_FREE struct doctor *doctor = memory_new(1, sizeof *doctor);
    doctor->findings = json_array();
    examine(doctor, invocation, user);
    bool sound = doctor->worst < VERDICT_WRONG;
    json_auto_t *report = json_pack("{sb so}", "ok", sound, "items", doctor->findings);
    if (json)
        fields_print(report);
    else
        print_findings(doctor->findings);
    json_decref(doctor->status);
    json_decref(doctor->states);
    config_free(doctor->config);
    return sound ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command doctor_command = {
    .name = "doctor",
    .arguments = "[--json] [--user NAME]",
    .summary = "look for the usual mistakes, and say how to mend each",
    .details = "Run it as root. It changes nothing, and is safe beside a running daemon.\n"
               "It fails when something is wrong, but not for a warning.\n\n"
               "  --user NAME  judge permissions for this user, not for the daemon's\n",
    .run = run,
};
