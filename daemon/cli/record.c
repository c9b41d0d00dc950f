/* `pacegate record`: starts, stops, tags, lists and deletes recordings. */
#include <getopt.h>

#include "daemon/cli/client.h"
#include "daemon/cli/fields.h"
#include "daemon/cli/table.h"

#define USUAL_LENGTH "2m"

struct options {
    bool json;
    const char *device, *length;
    json_t *tags;
};

enum takes {
    TAKES_TAGS = 1 << 0,
    TAKES_LENGTH = 1 << 1,
    TAKES_FILTER = 1 << 2,
};

static const struct action {
    const char *name, *method;
    const char *before, *after; /* the path, around what is named */
    const char *names;          /* NULL when it names nothing */
    unsigned takes;
} actions[] = {
    {"start", "POST", "/devices/", "/recordings", "device", TAKES_TAGS | TAKES_LENGTH},
    {"stop", "POST", "/recordings/", "/stop", "recording", 0},
    {"tag", "PATCH", "/recordings/", "", "recording", TAKES_TAGS},
    {"show", "GET", "/recordings/", "", "recording", 0},
    {"delete", "DELETE", "/recordings/", "", "recording", 0},
    {"list", "GET", "/recordings", "", NULL, TAKES_FILTER},
};

/* The unit is required, since "5" could mean minutes as well as seconds. */
static bool read_length(const char *text, double *length_s)
{
    static const char *const units[] = {"s", "m", "min", "h"};
    static const double unit_s[COUNT_OF(units)] = {1, 60, 60, 3600};
    char digits[NAME_SIZE];
    size_t count = strspn(text, "0123456789.");
    int unit = text_index(text + count, units, COUNT_OF(units));
    text_format(digits, sizeof digits, "%.*s", (int)count, text);
    if (unit < 0 || !text_to_number(digits, length_s))
        return false;
    *length_s *= unit_s[unit];
    return true;
}

static void add_row(struct table *table, const json_t *recording)
{
    const json_t *tags = json_object_get(recording, "tags");
    char words[2048] = "";
    for (size_t i = 0; i < json_array_size(tags); i++)
        text_append(words, sizeof words, "%s%s", i ? ", " : "",
                    json_string_value(json_array_get(tags, i)));
    table_add_format(table, "%.0f", field_number(recording, "id"));
    table_add(table, field_text(recording, "device"));
    table_add(table, field_text(recording, "state"));
    table_add_timestamp(table, field_text(recording, "start"));
    table_add_format(table, "%.1f s", field_number(recording, "duration_s"));
    table_add_format(table, "%.1f s", field_number(recording, "signal_s"));
    table_add(table, *words ? words : NULL);
}

static void print_answer(const json_t *answer)
{
    AUTO_TABLE table = TABLE("ID", "DEVICE", "STATE", "START", "LENGTH", "SIGNAL", "TAGS");
    const json_t *items = json_object_get(answer, "items");
    if (!items)
        add_row(&table, answer);
    for (size_t i = 0; i < json_array_size(items); i++)
        add_row(&table, json_array_get(items, i));
    table_print(&table);
    if (field_text(answer, "next"))
        puts("Older ones are left out; narrow the list with --device or --tag.");
}

static int perform(const struct invocation *invocation, const struct action *action,
                   const char *subject, const struct options *options)
{
    double length_s;
    if (!read_length(options->length ? options->length : USUAL_LENGTH, &length_s))
        return command_misused(invocation, "give --length with its unit, as in 90s, 5m or 2h");
    char path[3 * NAME_SIZE];
    text_format(path, sizeof path, API_PREFIX "%s%s%s", action->before, subject, action->after);
    json_auto_t *body =
        action->takes & TAKES_TAGS ? json_pack("{sO}", "tags", options->tags) : NULL;
    if (action->takes & TAKES_LENGTH)
        json_object_set_new(body, "duration_s", json_real(length_s));
    json_auto_t *query = action->takes & TAKES_FILTER
                             ? json_pack("{ss ss* sO*}", "limit", "1000", "device", options->device,
                                         "tag", json_array_get(options->tags, 0))
                             : NULL;
    struct error error;
    AUTO_CLIENT client = {0};
    if (!client_open(&client, invocation,
                     action->takes & TAKES_LENGTH ? CLIENT_NEEDS_DAEMON : CLIENT_NEEDS_DATA,
                     &error))
        return command_failed(&error);
    json_auto_t *answer =
        client_call(&client,
                    &(struct client_request){
                        .method = action->method, .path = path, .query = query, .body = body},
                    &error);
    if (!answer)
        return command_failed(&error);
    if (options->json)
        fields_print(answer);
    else if (strcmp(action->method, "DELETE") == 0)
        printf("Deleted recording %s.\n", subject);
    else
        print_answer(answer);
    return EXIT_SUCCESS;
}

static int choose(const struct invocation *invocation, const struct options *options)
{
    char *const *words = invocation->argv + optind;
    const struct action *action = NULL;
    for (size_t i = 0; words[0] && i < COUNT_OF(actions); i++)
        if (strcmp(words[0], actions[i].name) == 0)
            action = &actions[i];
    if (!action)
        return command_misused(invocation, "say start, stop, tag, show, delete or list");
    if (action->names && (!words[1] || words[2] || !text_is_name(words[1])))
        return command_misused(invocation, "name one %s, by its id", action->names);
    if (!action->names && words[1])
        return command_misused(invocation, "list takes only --device and --tag");
    size_t tag_count = json_array_size(options->tags);
    bool filters = action->takes & TAKES_FILTER;
    if (options->length && !(action->takes & TAKES_LENGTH))
        return command_misused(invocation, "--length is for start");
    if (options->device && (!filters || !text_is_name(options->device)))
        return command_misused(invocation, "--device is for list, and takes a device's id");
    if (!(action->takes & TAKES_TAGS) && tag_count > (filters ? 1 : 0))
        return command_misused(invocation, "--tag is for start and tag, and once for list");
    return perform(invocation, action, action->names ? words[1] : "", options);
}

static int run(const struct invocation *invocation)
{
    static const struct option known[] = {
        {"json", no_argument, NULL, 'j'},
        {"device", required_argument, NULL, 'd'},
        {"length", required_argument, NULL, 'l'},
        {"tag", required_argument, NULL, 't'},
        {0},
    };
    json_auto_t *tags = json_array();
    struct options options = {.tags = tags};
    for (int option;
         (option = getopt_long(invocation->argc, invocation->argv, "", known, NULL)) != -1;) {
        if (option == 'j')
            options.json = true;
        else if (option == 'd')
            options.device = optarg;
        else if (option == 'l')
            options.length = optarg;
        else if (option != 't')
            return EXIT_USAGE;
        else if (json_array_append_new(tags, json_string(optarg)) != 0)
            return command_misused(invocation, "a tag must be in UTF-8");
    }
    return choose(invocation, &options);
}

const struct command record_command = {
    .name = "record",
    .arguments = "[--json] start DEVICE | stop ID | tag ID | show ID | delete ID | list",
    .summary = "make a recording of a device's signal, and manage those made",
    .details = "  --length LENGTH  start: as in 90s, 5m or 2h (default " USUAL_LENGTH ")\n"
               "  --tag TEXT       start, tag: a tag; repeat it for more. They replace the former\n"
               "                   list: only those with this tag\n"
               "  --device ID      list: only this device's\n",
    .run = run,
};
