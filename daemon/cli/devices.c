/* `pacegate devices`: each device, and whether its signal is arriving. */
#include "daemon/cli/fields.h"
#include "daemon/cli/query.h"
#include "daemon/cli/table.h"

static void add_number(struct table *table, const json_t *object, const char *name)
{
    if (json_is_number(json_object_get(object, name)))
        table_add_format(table, "%.0f", field_number(object, name));
    else
        table_add(table, NULL);
}

static void print_devices(const json_t *devices)
{
    AUTO_TABLE table = TABLE("DEVICE", "DRIVER", "STATE", "BPM", "LAST CONTACT", "DROPPED FRAMES",
                             "PORT", "TROUBLE");
    for (size_t i = 0; i < json_array_size(devices); i++) {
        const json_t *device = json_array_get(devices, i);
        table_add(&table, field_text(device, "id"));
        table_add(&table, field_text(device, "driver"));
        table_add(&table, field_text(device, "state"));
        add_number(&table, device, "heart_rate_bpm");
        table_add_timestamp(&table, field_text(device, "last_contact"));
        add_number(&table, json_object_get(device, "counters"), "dropped_frames");
        table_add(&table,
                  field_text(device, json_is_string(json_object_get(device, "address")) ? "address"
                                                                                        : "port"));
        table_add(&table, field_text(device, "trouble"));
    }
    if (json_array_size(devices) > 0)
        table_print(&table);
    else
        puts("No devices.");
}

static bool in_use(const json_t *devices, const char *id)
{
    for (size_t i = 0; i < json_array_size(devices); i++) {
        const json_t *device = json_array_get(devices, i);
        if (field_is(device, "id", id))
            return !field_is(device, "state", "removed") && !field_is(device, "state", "imported");
    }
    return false;
}

/* Someone who has just added a device would otherwise look for it in vain. */
static void mention_new_devices(const struct client *client, const json_t *devices)
{
    for (size_t i = 0; i < client->config->device_count; i++) {
        const char *id = client->config->devices[i].id;
        if (!in_use(devices, id))
            fprintf(stderr, "pacegate: '%s' is new in the settings; %s pacegated to use it\n", id,
                    client->offline ? "start" : "reload");
    }
}

static void show(const struct client *client, json_t *list, bool json)
{
    const json_t *devices = json_object_get(list, "items");
    mention_new_devices(client, devices);
    if (json)
        fields_print(list);
    else
        print_devices(devices);
}

static int run(const struct invocation *invocation)
{
    return query_run(invocation, CLIENT_NEEDS_DATA, API_PREFIX "/devices", show);
}

const struct command devices_command = {
    .name = "devices",
    .arguments = "[--json]",
    .summary = "list the devices, each with its state, heart rate and trouble",
    .run = run,
};
