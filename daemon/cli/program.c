/* `pacegate program`: shows what a request would change, asks, and reports the read-back. */
#include <getopt.h>
#include <unistd.h>

#include "core/programming.h"
#include "daemon/cli/client.h"
#include "daemon/cli/fields.h"
#include "daemon/cli/table.h"

#define POLL_US 100000
/* A minute: the daemon gives up on the device long before. */
#define POLLS_MAX 600
#define PATH_SIZE (3 * NAME_SIZE)

static void add_value(struct table *table, const json_t *value)
{
    if (json_is_number(value))
        table_add_format(table, "%g", json_number_value(value));
    else
        table_add(table, json_string_value(value));
}

static void print_difference(const json_t *request)
{
    AUTO_TABLE table = TABLE("SETTING", "NOW", "NEW");
    size_t i;
    const json_t *change;
    json_array_foreach(json_object_get(request, "difference"), i, change)
    {
        table_add(&table, field_text(change, "name"));
        add_value(&table, json_object_get(change, "from"));
        add_value(&table, json_object_get(change, "to"));
    }
    table_print(&table);
    if (field_is(request, "kind", programming_kind_names[PROGRAM_EMERGENCY]))
        printf("This is %s.\n", emergency_preset.summary);
}

static bool user_agrees(const char *device)
{
    char answer[8];
    fflush(stdout);
    fprintf(stderr, "Program %s? [y/N] ", device);
    if (!fgets(answer, sizeof answer, stdin))
        return false;
    answer[strcspn(answer, "\r\n")] = '\0';
    return strcasecmp(answer, "y") == 0 || strcasecmp(answer, "yes") == 0;
}

static bool await_outcome(struct client *client, const char *id, struct error *error)
{
    char path[PATH_SIZE];
    text_format(path, sizeof path, API_PREFIX "/programming/%s", id);
    error_format(error, "pacegated has stored no outcome");
    for (int polls = 0; polls < POLLS_MAX; polls++) {
        usleep(POLL_US);
        json_auto_t *request =
            client_call(client, &(struct client_request){.method = "GET", .path = path}, error);
        if (!request)
            break;
        if (field_is(request, "state", programming_state_names[PROGRAMMING_APPLIED]))
            return true;
        if (!field_is(request, "state", programming_state_names[PROGRAMMING_SENDING]))
            return FAIL(error, "%s: %s", field_text(request, "state"),
                        field_text(request, "reason"));
    }
    error_prefix(error, "request %s was confirmed, and may have taken effect", id);
    return false;
}

static bool program(struct client *client, const char *device, json_t *body, bool agreed,
                    struct error *error)
{
    char path[PATH_SIZE];
    struct client_request post = {.method = "POST", .path = path, .body = body};
    text_format(path, sizeof path, API_PREFIX "/devices/%s/programming", device);
    json_auto_t *request = client_call(client, &post, error);
    if (!request)
        return false;
    print_difference(request);
    if (!agreed && !user_agrees(device))
        return FAIL(error, "not confirmed, so nothing was sent");
    post.body = NULL;
    text_format(path, sizeof path, API_PREFIX "/programming/%s/confirm", field_text(request, "id"));
    json_auto_t *confirmed = client_call(client, &post, error);
    if (!confirmed || !await_outcome(client, field_text(request, "id"), error))
        return false;
    printf("%s reports the new settings.\n", device);
    return true;
}

static bool add_setting(json_t *settings, char *argument, struct error *error)
{
    char *equals = strchr(argument, '=');
    double number;
    if (!equals || equals == argument)
        return FAIL(error, "'%s' is not NAME=VALUE", argument);
    *equals = '\0';
    if (json_object_get(settings, argument))
        return FAIL(error, "%s is given twice", argument);
    json_t *value =
        text_to_number(equals + 1, &number) ? json_real(number) : json_string(equals + 1);
    return json_object_set_new(settings, argument, value) == 0 ||
           FAIL(error, "a setting is not UTF-8 text");
}

static int run(const struct invocation *invocation)
{
    static const struct option options[] = {{"preset", required_argument, NULL, PROGRAM_PRESET},
                                            {"previous", no_argument, NULL, PROGRAM_PREVIOUS},
                                            {"emergency", no_argument, NULL, PROGRAM_EMERGENCY},
                                            {"yes", no_argument, NULL, 'y'},
                                            {0}};
    json_auto_t *body = json_object();
    json_auto_t *settings = json_object();
    struct error error;
    bool agreed = false;
    int choices = 0, option;
    while ((option = getopt_long(invocation->argc, invocation->argv, "", options, NULL)) != -1) {
        if (option == 'y') {
            agreed = true;
            continue;
        }
        if (option >= PROGRAMMING_KIND_COUNT)
            return EXIT_USAGE;
        choices++;
        json_object_set_new(body, programming_kind_names[option],
                            option == PROGRAM_PRESET ? json_words(optarg) : json_true());
    }
    const char *device = invocation->argv[optind];
    if (!device || !text_is_name(device))
        return command_misused(invocation, "name a device; 'pacegate devices' lists them");
    for (int i = optind + 1; i < invocation->argc; i++)
        if (!add_setting(settings, invocation->argv[i], &error))
            return command_misused(invocation, "%s", error.message);
    if (json_object_size(settings) > 0) {
        choices++;
        json_object_set(body, programming_kind_names[PROGRAM_SETTINGS], settings);
    }
    if (choices != 1)
        return command_misused(invocation, "give settings, or one of the three options");
    AUTO_CLIENT client = {0};
    bool done = client_open(&client, invocation, CLIENT_NEEDS_DAEMON, &error) &&
                program(&client, device, body, agreed, &error);
    return done ? EXIT_SUCCESS : command_failed(&error);
}

const struct command program_command = {
    .name = "program",
    .arguments = "[--yes] DEVICE NAME=VALUE... | --preset NAME | --previous | --emergency",
    .summary = "change a pacemaker's settings, after showing the difference",
    .details = "  NAME=VALUE     as in mode=VVI lrl=70; the rest stay as they are\n"
               "  --preset NAME  a named set; an unknown name lists them\n"
               "  --previous     the settings before the last change\n"
               "  --emergency    emergency VVI\n"
               "  --yes          do not ask\n",
    .run = run,
};
