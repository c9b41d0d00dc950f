/* `pacegate alerts`: what needs attention, worst first. */
#include <getopt.h>

#include "core/alert.h"
#include "daemon/cli/client.h"
#include "daemon/cli/fields.h"
#include "daemon/cli/table.h"

#define RESOLVED_USUAL 50
#define RESOLVED_MOST 10000

struct choice {
    bool json, all;
    int64_t resolved_limit;
    json_t *filter; /* query parameters */
};

/* Adds the newest `limit` alerts in that state to `found`, by id. Sets `more` if others are left.
 * Keeping them by id means that one whose state changes between requests is listed once. */
static bool fetch(struct client *client, const struct choice *choice, enum alert_state state,
                  int64_t limit, json_t *found, bool *more, struct error *error)
{
    json_auto_t *query = json_copy(choice->filter);
    json_object_set_new(query, "state", json_string(alert_state_names[state]));
    if (state == ALERT_RESOLVED && !choice->all)
        json_object_set_new(query, "acknowledged", json_string("false"));
    const struct client_request request = {
        .method = "GET", .path = API_PREFIX "/alerts", .query = query};
    do {
        json_object_set_new(query, "limit", json_sprintf("%lld", (long long)limit));
        json_auto_t *page = client_call(client, &request, error);
        if (!page)
            return false;
        const json_t *items = json_object_get(page, "items");
        for (size_t i = 0; i < json_array_size(items); i++, limit--) {
            json_t *alert = json_array_get(items, i);
            json_object_set(found, field_text(alert, "id"), alert);
        }
        *more = field_text(page, "next") != NULL;
        json_object_set(query, "after", json_object_get(page, "next"));
    } while (*more && limit > 0);
    return true;
}

struct ranked {
    json_t *alert;
    int urgency;
    size_t arrival;
};

/* Unresolved, then resolved but unseen, each by severity; then what has been dealt with. */
static int urgency_of(const json_t *alert)
{
    const char *name = field_text(alert, "severity");
    int severity = name ? text_index(name, severity_names, SEVERITY_COUNT) : SEVERITY_RED;
    if (!field_is(alert, "state", alert_state_names[ALERT_RESOLVED]))
        return SEVERITY_COUNT + severity;
    return field_text(alert, "acknowledged") ? -1 : severity;
}

static int by_urgency(const void *first, const void *second)
{
    const struct ranked *a = first, *b = second;
    if (a->urgency != b->urgency)
        return b->urgency - a->urgency;
    return (a->arrival > b->arrival) - (a->arrival < b->arrival);
}

static json_t *worst_first(json_t *found)
{
    AUTO_FREE struct ranked *ranks = memory_new(json_object_size(found) + 1, sizeof *ranks);
    size_t count = 0;
    for (void *at = json_object_iter(found); at; at = json_object_iter_next(found, at), count++) {
        json_t *alert = json_object_iter_value(at);
        ranks[count] = (struct ranked){alert, urgency_of(alert), count};
    }
    qsort(ranks, count, sizeof *ranks, by_urgency);
    json_t *alerts = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append(alerts, ranks[i].alert);
    return alerts;
}

static void print_alerts(const json_t *alerts)
{
    static const char *const plain_fields[] = {"id", "severity", "state", "device", "kind"};
    AUTO_TABLE table =
        TABLE("ID", "SEVERITY", "STATE", "DEVICE", "KIND", "STARTED", "SEEN BY", "SUMMARY");
    for (size_t i = 0; i < json_array_size(alerts); i++) {
        const json_t *alert = json_array_get(alerts, i);
        for (size_t field = 0; field < COUNT_OF(plain_fields); field++)
            table_add(&table, field_text(alert, plain_fields[field]));
        table_add_timestamp(&table, field_text(alert, "started"));
        table_add(&table, field_text(alert, "acknowledged_by"));
        table_add(&table, field_text(alert, "summary"));
    }
    table_print(&table);
}

static bool show(struct client *client, const struct choice *choice, struct error *error)
{
    json_auto_t *found = json_object();
    bool more;
    /* Acknowledged before open, so that one which worsens and opens again is not missed. */
    if (!fetch(client, choice, ALERT_ACKNOWLEDGED, INT32_MAX, found, &more, error) ||
        !fetch(client, choice, ALERT_OPEN, INT32_MAX, found, &more, error) ||
        !fetch(client, choice, ALERT_RESOLVED, choice->resolved_limit, found, &more, error))
        return false;
    json_auto_t *alerts = worst_first(found);
    json_auto_t *list = json_pack("{sO sb}", "items", alerts, "more", more);
    if (choice->json)
        fields_print(list);
    else if (json_array_size(alerts) > 0)
        print_alerts(alerts);
    else
        puts(choice->all ? "No alerts." : "No alerts need attention.");
    fflush(stdout);
    if (more)
        fputs("pacegate: older resolved alerts are not shown; raise --limit\n", stderr);
    return true;
}

static bool add_filter(const struct invocation *invocation, json_t *filter, const char *name,
                       const char *const *known, size_t count)
{
    if (known ? text_index(optarg, known, count) >= 0 : text_is_name(optarg))
        return json_object_set_new(filter, name, json_string(optarg)) == 0;
    struct error rule = {""};
    for (size_t i = 0; known && i < count; i++)
        text_append(rule.message, sizeof rule.message, "%s%s", i ? ", " : "one of ", known[i]);
    command_misused(invocation, "--%s takes %s", name, known ? rule.message : NAME_RULE);
    return false;
}

static bool take_option(const struct invocation *invocation, int option, struct choice *choice)
{
    switch (option) {
    case 'j':
        choice->json = true;
        return true;
    case 'a':
        choice->all = true;
        return true;
    case 'd':
        return add_filter(invocation, choice->filter, "device", NULL, 0);
    case 'k':
        return add_filter(invocation, choice->filter, "kind", alert_kind_names, ALERT_KIND_COUNT);
    case 's':
        return add_filter(invocation, choice->filter, "severity", severity_names, SEVERITY_COUNT);
    case 'l':
        if (text_to_integer(optarg, &choice->resolved_limit) && choice->resolved_limit >= 1 &&
            choice->resolved_limit <= RESOLVED_MOST)
            return true;
        command_misused(invocation, "--limit takes a number from 1 to %d", RESOLVED_MOST);
        return false;
    default:
        return false;
    }
}

/* A mistyped name must not read as "no alerts". */
static bool check_device(struct client *client, const char *device, struct error *error)
{
    if (!device)
        return true;
    char path[2 * NAME_SIZE];
    text_format(path, sizeof path, API_PREFIX "/devices/%s", device);
    json_auto_t *description =
        client_call(client, &(struct client_request){.method = "GET", .path = path}, error);
    return description != NULL;
}

static int run(const struct invocation *invocation)
{
    static const struct option options[] = {
        {"json", no_argument, NULL, 'j'},
        {"all", no_argument, NULL, 'a'},
        {"device", required_argument, NULL, 'd'},
        {"kind", required_argument, NULL, 'k'},
        {"severity", required_argument, NULL, 's'},
        {"limit", required_argument, NULL, 'l'},
        {0},
    };
    json_auto_t *filter = json_object();
    struct choice choice = {.resolved_limit = RESOLVED_USUAL, .filter = filter};
    for (int option;
         (option = getopt_long(invocation->argc, invocation->argv, "", options, NULL)) != -1;)
        if (!take_option(invocation, option, &choice))
            return EXIT_USAGE;
    if (!command_no_more(invocation))
        return EXIT_USAGE;
    struct error error;
    AUTO_CLIENT client = {0};
    bool shown = client_open(&client, invocation, CLIENT_NEEDS_DATA, &error) &&
                 check_device(&client, field_text(filter, "device"), &error) &&
                 show(&client, &choice, &error);
    return shown ? EXIT_SUCCESS : command_failed(&error);
}

const struct command alerts_command = {
    .name = "alerts",
    .arguments = "[--all] [--device ID] [--kind KIND] [--severity SEVERITY] [--limit N] [--json]",
    .summary = "list the alerts that are unresolved or not yet acknowledged, worst first",
    .details =
        "  --all      also those that are both resolved and acknowledged\n"
        "  --limit N  the newest N resolved ones (default 50), beside every unresolved one\n",
    .run = run,
};
