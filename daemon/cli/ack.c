/* `pacegate ack` and `pacegate snooze`: record that someone has seen an alert, or put it off. */
#include <getopt.h>

#include "core/alert.h"
#include "daemon/cli/client.h"
#include "daemon/cli/fields.h"
#include "daemon/cli/table.h"

#define S_PER_MINUTE 60

struct action {
    const char *route; /* under the alert's path */
    void (*print)(const json_t *alert);
};

static void add_heading(struct table *table, const json_t *alert)
{
    table_add(table, field_text(alert, "id"));
    table_add(table, field_text(alert, "state"));
    table_add(table, field_text(alert, "device"));
    table_add(table, field_text(alert, "kind"));
}

static void print_acknowledged(const json_t *alert)
{
    AUTO_TABLE table = TABLE("ID", "STATE", "DEVICE", "KIND", "ACKNOWLEDGED", "BY");
    add_heading(&table, alert);
    table_add_timestamp(&table, field_text(alert, "acknowledged"));
    table_add(&table, field_text(alert, "acknowledged_by"));
    table_print(&table);
}

static void print_snoozed(const json_t *alert)
{
    AUTO_TABLE table = TABLE("ID", "STATE", "DEVICE", "KIND", "SNOOZED UNTIL");
    add_heading(&table, alert);
    table_add_timestamp(&table, field_text(alert, "snoozed_until"));
    table_print(&table);
}

static int act(const struct invocation *invocation, struct action action, json_t *body, bool json)
{
    const char *id = invocation->argv[optind];
    struct error error;
    AUTO_CLIENT client = {0};
    if (!client_open(&client, invocation, CLIENT_NEEDS_DATA, &error))
        return command_failed(&error);
    if (!text_is_name(id)) {
        error_format(&error, "that is not an alert's id; 'pacegate alerts' lists them");
        return command_failed(&error);
    }
    char path[2 * NAME_SIZE];
    text_format(path, sizeof path, API_PREFIX "/alerts/%s/%s", id, action.route);
    json_auto_t *alert = client_call(
        &client, &(struct client_request){.method = "POST", .path = path, .body = body}, &error);
    if (!alert)
        return command_failed(&error);
    if (json)
        fields_print(alert);
    else
        action.print(alert);
    return EXIT_SUCCESS;
}

static int run_ack(const struct invocation *invocation)
{
    static const struct option options[] = {
        {"json", no_argument, NULL, 'j'}, {"note", required_argument, NULL, 'n'}, {0}};
    bool json = false;
    const char *note = NULL;
    for (int option;
         (option = getopt_long(invocation->argc, invocation->argv, "", options, NULL)) != -1;) {
        if (option == 'j')
            json = true;
        else if (option == 'n')
            note = optarg;
        else
            return EXIT_USAGE;
    }
    if (invocation->argc - optind != 1)
        return command_misused(invocation, "name one alert, by its id");
    json_auto_t *body = json_pack("{ss}", "note", note ? note : "");
    if (!body)
        return command_misused(invocation, "the note is not UTF-8");
    return act(invocation, (struct action){"ack", print_acknowledged}, body, json);
}

static int run_snooze(const struct invocation *invocation)
{
    bool json;
    int64_t minutes;
    if (!command_json_option(invocation, &json))
        return EXIT_USAGE;
    if (invocation->argc - optind != 2 ||
        !text_to_integer(invocation->argv[optind + 1], &minutes) || minutes < 1 ||
        minutes > SNOOZE_MAX_S / S_PER_MINUTE)
        return command_misused(invocation, "give an alert's id, then the minutes, from 1 to %d",
                               SNOOZE_MAX_S / S_PER_MINUTE);
    json_auto_t *body = json_pack("{sI}", "duration_s", (json_int_t)minutes * S_PER_MINUTE);
    return act(invocation, (struct action){"snooze", print_snoozed}, body, json);
}

const struct command ack_command = {
    .name = "ack",
    .arguments = "[--json] [--note TEXT] ID",
    .summary = "acknowledge an alert, in your user's name",
    .run = run_ack,
};

const struct command snooze_command = {
    .name = "snooze",
    .arguments = "[--json] ID MINUTES",
    .summary = "put off an alert's reminders",
    .run = run_snooze,
};
