#include "daemon/cli/fleet/print.h"

#include <stdio.h>

#include "core/timestamp.h"
#include "daemon/cli/fleet/json.h"
#include "daemon/cli/fleet/words.h"
#include "daemon/cli/table.h"
#include "formats/json_records.h"

/* In ASCII, since an alert is passed on whole and may hold any character. */
static void put_json(json_t *value)
{
    json_dumpf(value, stdout, JSON_COMPACT | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(15));
    json_decref(value);
}

static void put_event(const char *event, json_t *fields)
{
    json_t *line = json_pack("{ss so}", "event", event, "time", json_time(timestamp_now()));
    json_object_update_new(line, fields);
    put_json(line);
    putchar('\n');
}

static void begin_line(const char *event)
{
    printf("%s %s ", timestamp_format(timestamp_now()).text, event);
}

void print_alert_event(bool json, const struct fleet_gateway *gateway,
                       const struct fleet_alert *alert, json_t *body)
{
    if (json) {
        put_event("alert", json_pack("{sO}", "alert", body));
        return;
    }
    begin_line("alert");
    printf("%s %s %s\n", gateway->id, alert->id, words_for_alert(alert).text);
}

void print_gateway_event(bool json, const struct fleet *fleet, const struct fleet_gateway *gateway)
{
    if (json) {
        put_event("gateway", json_pack("{so}", "gateway", fleet_gateway_json(fleet, gateway)));
        return;
    }
    struct remarks remarks;
    words_for_gateway(gateway, &remarks);
    begin_line("gateway");
    printf("%s %s", gateway->id, words_for_concern(fleet, gateway));
    for (size_t i = 0; i < remarks.count; i++)
        printf(" | %s", remarks.lines[i].text);
    putchar('\n');
}

void print_broker_event(bool json, const char *trouble)
{
    if (json) {
        put_event("broker", json_pack("{sb so}", "hearing", !trouble, "trouble",
                                      json_words(trouble ? trouble : "")));
        return;
    }
    begin_line("broker");
    printf("%s%s\n", trouble ? "cut off: " : "hearing", trouble ? trouble : "");
}

void print_notice_event(bool json, const char *message)
{
    if (json) {
        put_event("notice", json_pack("{so}", "message", json_words(message)));
        return;
    }
    begin_line("notice");
    puts(message);
}

/* A gateway at a time, so that the whole is never in memory. */
static void print_fleet_json(struct fleet *fleet, const char *trouble, json_t *notices)
{
    printf("{\"time\":\"%s\",\"hearing\":%s,\"notices\":", timestamp_format(timestamp_now()).text,
           trouble ? "false" : "true");
    put_json(json_incref(notices));
    fputs(",\"items\":[", stdout);
    struct fleet_gateway *const *ranked = fleet_ranked(fleet);
    for (size_t i = 0; i < fleet_tally(fleet).gateways; i++) {
        fputs(i ? "," : "", stdout);
        put_json(fleet_gateway_json(fleet, ranked[i]));
    }
    puts("]}");
}

static void add_rows(struct table *table, const struct fleet *fleet,
                     const struct fleet_gateway *gateway)
{
    struct remarks remarks;
    words_for_gateway(gateway, &remarks);
    for (size_t i = 0; i < MAX(remarks.count, 1); i++) {
        table_add(table, gateway->id);
        table_add(table, i ? "" : words_for_concern(fleet, gateway));
        table_add(table, i ? "" : words_for_last_heard(gateway, timestamp_now()).text);
        table_add(table, i ? "" : words_for_devices(gateway).text);
        table_add(table, remarks.count ? remarks.lines[i].text : NULL);
    }
}

void print_fleet(bool json, struct fleet *fleet, const char *trouble, json_t *notices)
{
    if (json) {
        print_fleet_json(fleet, trouble, notices);
        return;
    }
    for (size_t i = 0; i < json_array_size(notices); i++)
        fprintf(stderr, "pacegate: %s\n", json_string_value(json_array_get(notices, i)));
    struct fleet_gateway *const *ranked = fleet_ranked(fleet);
    printf("%s%s\n", trouble ? "CUT OFF, so this is only what was last known. " : "",
           words_for_fleet(fleet, ranked).text);
    AUTO_TABLE table = TABLE("GATEWAY", "CONCERN", "HEARD", "DEVICES", "WHAT");
    for (size_t i = 0; i < fleet_tally(fleet).gateways; i++)
        add_rows(&table, fleet, ranked[i]);
    if (fleet_tally(fleet).gateways > 0)
        table_print(&table);
}
