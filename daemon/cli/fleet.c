/* `pacegate fleet`: every gateway on a clinic's broker, worst first. */
#include <ctype.h>
#include <getopt.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "core/memory.h"
#include "daemon/broker_settings.h"
#include "daemon/cli/command.h"
#include "daemon/cli/fleet/watch.h"

#define WAIT_MAX_S 86400

struct choice {
    struct watch_plan plan;
    bool once;
    size_t forgotten_count;
};

static bool take_option(const struct invocation *invocation, int option, struct choice *choice)
{
    struct watch_plan *plan = &choice->plan;
    switch (option) {
    case 'j':
        plan->json = true;
        return true;
    case 'o':
        choice->once = true;
        return true;
    case 'e':
        plan->expect_path = optarg;
        return true;
    case 's':
        plan->state_path = optarg;
        return true;
    case 'f':
        plan->forgotten[choice->forgotten_count++] = optarg;
        return true;
    case 'n':
        plan->name = optarg;
        if (!text_is_name(optarg))
            command_misused(invocation, "--name takes " NAME_RULE);
        return text_is_name(optarg);
    case 'w':
        choice->once = true;
        if (text_to_integer(optarg, &plan->wait_s) && plan->wait_s >= 0 &&
            plan->wait_s <= WAIT_MAX_S)
            return true;
        command_misused(invocation, "--wait takes seconds, from 0 to %d", WAIT_MAX_S);
        return false;
    default:
        return false;
    }
}

static enum watch_mode mode_for(const struct choice *choice)
{
    if (choice->once)
        return WATCH_ONCE;
    const char *terminal = getenv("TERM");
    return !choice->plan.json && isatty(STDOUT_FILENO) && terminal && strcmp(terminal, "dumb") != 0
               ? WATCH_SCREEN
               : WATCH_EVENTS;
}

/* A message goes to only one reader of a session, so a look must not take those of a feed. Where
 * there is a certificate, the broker may name the session after it whatever this program asks. */
static void name_by_default(enum watch_mode mode, const struct config *config,
                            const struct broker *broker, char name[NAME_SIZE])
{
    name[0] = '\0';
    if (broker->credentials && credentials_certificate(broker->credentials))
        credentials_subject(broker->credentials, "CN", name, NAME_SIZE);
    for (char *at = name; *at; at++)
        if (!isalnum((unsigned char)*at) && !strchr("_.", *at))
            *at = '-';
    if (!text_is_name(name))
        text_format(name, NAME_SIZE, "%s-%u-%s", mode == WATCH_EVENTS ? "feed" : "view",
                    (unsigned)getuid(), config->gateway_id);
}

/* The broker would throw that gateway off, and give this program nothing to read. */
static bool may_read(const struct broker *broker, struct error *error)
{
    char unit[BROKER_TEXT_SIZE] = "";
    if (broker->credentials)
        credentials_subject(broker->credentials, "OU", unit, sizeof unit);
    return strcmp(unit, GATEWAY_UNIT) != 0 ||
           FAIL(error, "[mqtt] cert_file is a gateway's certificate, which may only write: name "
                       "settings with a clinic's in --config");
}

static bool place_state(const char *name, char path[PATH_MAX], struct error *error)
{
    const char *folder = getenv("XDG_STATE_HOME"), *home = getenv("HOME");
    if (folder && folder[0] == '/')
        text_format(path, PATH_MAX, "%s/pacegate/%s.json", folder, name);
    else if (home && home[0] == '/')
        text_format(path, PATH_MAX, "%s/.local/state/pacegate/%s.json", home, name);
    else
        return FAIL(error, "HOME is not set, so give --state a file to keep open alerts in");
    return true;
}

static bool watch_with(struct watch_plan plan, const char *config_path, struct error *error)
{
    struct config *config = config_load_without_devices(config_path, error);
    if (!config)
        return false;
    char name[NAME_SIZE], state_path[PATH_MAX];
    AUTO_BROKER broker = {0};
    bool ready =
        config->mqtt.enabled
            ? broker_from_settings(&broker, &config->mqtt, error) && may_read(&broker, error)
            : FAIL(error, "%s has no [mqtt] section to name the broker", config_path);
    name_by_default(plan.mode, config, &broker, name);
    config_free(config);
    plan.name = plan.name ? plan.name : name;
    if (!ready || (!plan.state_path && !place_state(plan.name, state_path, error)))
        return false;
    plan.state_path = plan.state_path ? plan.state_path : state_path;
    return watch_fleet(&plan, &broker, error);
}

static int run(const struct invocation *invocation)
{
    static const struct option options[] = {
        {"json", no_argument, NULL, 'j'},         {"once", no_argument, NULL, 'o'},
        {"wait", required_argument, NULL, 'w'},   {"expect", required_argument, NULL, 'e'},
        {"name", required_argument, NULL, 'n'},   {"state", required_argument, NULL, 's'},
        {"forget", required_argument, NULL, 'f'}, {0},
    };
    AUTO_FREE const char **forgotten = memory_new((size_t)invocation->argc, sizeof *forgotten);
    struct choice choice = {.plan.forgotten = forgotten};
    for (int option;
         (option = getopt_long(invocation->argc, invocation->argv, "", options, NULL)) != -1;)
        if (!take_option(invocation, option, &choice))
            return EXIT_USAGE;
    if (!command_no_more(invocation))
        return EXIT_USAGE;
    choice.plan.mode = mode_for(&choice);
    struct error error;
    return watch_with(choice.plan, invocation->config_path, &error) ? EXIT_SUCCESS
                                                                    : command_failed(&error);
}

const struct command fleet_command = {
    .name = "fleet",
    .arguments = "[--once] [--wait SECONDS] [--json] [--expect FILE] [--name NAME] [--state FILE] "
                 "[--forget GATEWAY]...",
    .summary = "watch every gateway on a clinic's broker, worst first",
    .details =
        "It needs only the settings' [mqtt] section. On a terminal it is a live view; in a pipe,\n"
        "or with --json, it prints a line for each event.\n\n"
        "  --once            print the list and end; the exit status is 1 if it is cut off\n"
        "  --wait SECONDS    the same, after listening for that long\n"
        "  --expect FILE     gateways that must be heard, an id on each line\n"
        "  --name NAME       under which the broker keeps alerts for it: each reader needs its\n"
        "                    own name, and its own certificate if it has one\n"
        "  --state FILE      where it keeps open alerts (~/.local/state/pacegate/NAME.json)\n"
        "  --forget GATEWAY  first drop all that was saved of this gateway\n",
    .run = run,
};
