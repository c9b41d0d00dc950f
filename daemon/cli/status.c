/* `pacegate status`: how the running gateway is. */
#include "core/alert.h"
#include "daemon/cli/fields.h"
#include "daemon/cli/query.h"
#include "daemon/cli/table.h"

#define BYTES_PER_MB 1e6

static void add_uptime(struct table *table, const json_t *status)
{
    const long long up_s = (long long)field_number(status, "uptime_s");
    table_add(table, "running for");
    table_add_format(table, "%lld d %02lld:%02lld:%02lld", up_s / 86400, up_s / 3600 % 24,
                     up_s / 60 % 60, up_s % 60);
}

static void add_alerts(struct table *table, const json_t *counts)
{
    char text[NAME_SIZE] = "";
    for (int severity = SEVERITY_RED; severity >= SEVERITY_INFO; severity--) {
        double count = field_number(counts, severity_names[severity]);
        if (count > 0)
            text_append(text, sizeof text, "%s%.0f %s", *text ? ", " : "", count,
                        severity_names[severity]);
    }
    table_add(table, "alerts");
    table_add_format(table, "%s unresolved", *text ? text : "none");
}

static void add_mqtt(struct table *table, const json_t *status)
{
    const json_t *mqtt = json_object_get(status, "mqtt");
    const char *trouble = field_text(mqtt, "trouble");
    table_add(table, "mqtt");
    if (field_true(mqtt, "enabled"))
        table_add_format(table, "%s, %.0f waiting%s%s",
                         field_true(mqtt, "connected") ? "connected" : "NOT CONNECTED",
                         field_number(status, "outbox_count"), trouble ? ": " : "",
                         trouble ? trouble : "");
    else
        table_add(table, "off");
    if (field_text(mqtt, "warning")) {
        table_add(table, "warning");
        table_add(table, field_text(mqtt, "warning"));
    }
}

static void print_status(const json_t *status)
{
    const json_t *devices = json_object_get(status, "devices");
    const json_t *storage = json_object_get(status, "storage");
    AUTO_TABLE table = {.column_count = 2};
    table_add(&table, "gateway");
    table_add(&table, field_text(status, "gateway"));
    table_add(&table, "version");
    table_add(&table, field_text(status, "version"));
    add_uptime(&table, status);
    table_add(&table, "api");
    const char *tls_trouble = field_text(json_object_get(status, "tls"), "trouble");
    table_add(&table, field_text(status, "listen"));
    if (tls_trouble) {
        table_add(&table, "certificate");
        table_add(&table, tls_trouble);
    }
    table_add(&table, "devices");
    table_add_format(&table, "%.0f of %.0f receiving", field_number(devices, "receiving"),
                     field_number(devices, "total"));
    add_alerts(&table, json_object_get(status, "unresolved_alerts"));
    add_mqtt(&table, status);
    table_add(&table, "storage");
    table_add_format(&table, "%s, %.1f MB", field_true(storage, "ok") ? "ok" : "FAILING",
                     field_number(storage, "size_bytes") / BYTES_PER_MB);
    const char *doubt = field_text(json_object_get(status, "clock"), "doubt");
    table_add(&table, "clock");
    table_add_format(&table, "%s%s", doubt ? "in doubt: " : "ok", doubt ? doubt : "");
    table_print(&table);
}

static void show(const struct client *client, json_t *status, bool json)
{
    (void)client;
    if (json)
        fields_print(status);
    else
        print_status(status);
}

static int run(const struct invocation *invocation)
{
    return query_run(invocation, CLIENT_NEEDS_DAEMON, API_PREFIX "/status", show);
}

const struct command status_command = {
    .name = "status",
    .arguments = "[--json]",
    .summary = "show how the gateway is; fails when the daemon is not running",
    .run = run,
};
