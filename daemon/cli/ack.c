/* `pacegate ack`: records that someone has seen an alert. */
#include <getopt.h>

#include "daemon/cli/client.h"
#include "daemon/cli/fields.h"
#include "daemon/cli/table.h"

static void print_acknowledged(const json_t *alert)
{
    AUTO_TABLE table = TABLE("ID", "STATE", "DEVICE", "KIND", "ACKNOWLEDGED", "BY");
    table_add(&table, field_text(alert, "id"));
    table_add(&table, field_text(alert, "state"));
    table_add(&table, field_text(alert, "device"));
    table_add(&table, field_text(alert, "kind"));
    table_add_timestamp(&table, field_text(alert, "acknowledged"));
    table_add(&table, field_text(alert, "acknowledged_by"));
    table_print(&table);
}

static bool acknowledge(struct client *client, const char *id, bool json, struct error *error)
{
    if (!text_is_name(id))
        return FAIL(error, "that is not an alert's id; 'pacegate alerts' lists them");
    char path[2 * NAME_SIZE];
    text_format(path, sizeof path, API_PREFIX "/alerts/%s/ack", id);
    json_auto_t *alert =
        client_call(client, &(struct client_request){.method = "POST", .path = path}, error);
    if (!alert)
        return false;
    if (json)
        fields_print(alert);
    else
        print_acknowledged(alert);
    return true;
}

static int run(const struct invocation *invocation)
{
    bool json;
    if (!command_json_option(invocation, &json))
        return EXIT_USAGE;
    if (invocation->argc - optind != 1)
        return command_misused(invocation, "name one alert, by its id");
    struct error error;
    AUTO_CLIENT client = {0};
    bool done = client_open(&client, invocation, CLIENT_NEEDS_DATA, &error) &&
                acknowledge(&client, invocation->argv[optind], json, &error);
    return done ? EXIT_SUCCESS : command_failed(&error);
}

const struct command ack_command = {
    .name = "ack",
    .arguments = "[--json] ID",
    .summary = "acknowledge an alert, in your user's name",
    .run = run,
};
