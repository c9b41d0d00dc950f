#include "daemon/cli/fleet/words.h"

#include <inttypes.h>
#include <time.h>

#include "core/timestamp.h"

static const char *const silence_words[SILENCE_COUNT] = {
    [SILENCE_OFFLINE] = "offline: it stopped, or lost the broker",
    [SILENCE_OVERDUE] = "silent: its status is overdue",
    [SILENCE_STALE] = "silent: its last status is old, by its own clock",
    [SILENCE_NEVER_HEARD] = "expected, but never heard from",
};

#define WRITE(words, ...) text_append((words)->text, sizeof(words)->text, __VA_ARGS__)

static struct words *add_line(struct remarks *remarks)
{
    remarks->lines[remarks->count].text[0] = '\0';
    return &remarks->lines[remarks->count++];
}

static void words_for_troubles(const struct fleet_gateway *gateway, struct remarks *remarks)
{
    remarks->count = 0;
    if (gateway->presence == PRESENCE_SILENT) {
        struct words *line = add_line(remarks);
        WRITE(line, "%s", silence_words[gateway->silence]);
    }
    struct words *unheard = NULL;
    for (int severity = SEVERITY_RED; severity >= SEVERITY_INFO; severity--) {
        if (gateway->unheard[severity] == 0)
            continue;
        const char *lead = unheard ? "," : "unresolved alerts known only by count:";
        unheard = unheard ? unheard : add_line(remarks);
        WRITE(unheard, "%s %" PRId32 " %s", lead, gateway->unheard[severity],
              severity_names[severity]);
    }
    if (gateway->status.storage_failing) {
        struct words *line = add_line(remarks);
        WRITE(line, "its storage is failing");
    }
}

void words_for_gateway(const struct fleet_gateway *gateway, struct remarks *remarks)
{
    const struct fleet_alert *pressing[FLEET_ALERTS_EACH_MAX];
    words_for_troubles(gateway, remarks);
    for (size_t i = 0, count = fleet_gateway_pressing(gateway, pressing); i < count; i++)
        *add_line(remarks) = words_for_alert(pressing[i]);
}

struct words words_for_alert(const struct fleet_alert *alert)
{
    struct words words = {""};
    WRITE(&words, "%s %s on %s, %s", severity_names[alert->severity], alert->kind, alert->device,
          alert->lapsed ? "lapsed" : alert_state_names[alert->state]);
    if (alert->state == ALERT_RESOLVED)
        WRITE(&words, alert->acknowledged_us ? " and seen" : " unseen");
    const time_t started_s = (time_t)(alert->started_us / US_PER_S);
    struct tm local;
    char started[NAME_SIZE];
    if (alert->started_us && localtime_r(&started_s, &local) &&
        strftime(started, sizeof started, "%b %d %H:%M", &local))
        WRITE(&words, ", began %s", started);
    if (alert->summary[0])
        WRITE(&words, ": %s", alert->summary);
    return words;
}

const char *words_for_concern(const struct fleet *fleet, const struct fleet_gateway *gateway)
{
    enum concern concern = fleet_gateway_concern(gateway);
    return concern == CONCERN_NONE && fleet_presence(fleet, gateway) == PRESENCE_UNKNOWN
               ? presence_names[PRESENCE_UNKNOWN]
               : concern_names[concern];
}

struct words words_for_last_heard(const struct fleet_gateway *gateway, int64_t now_us)
{
    static const struct {
        int64_t length_s;
        const char *name;
    } units[] = {{86400, "d"}, {3600, "h"}, {60, "min"}, {1, "s"}};
    if (!gateway->heard_us)
        return (struct words){"-"};
    const int64_t age_s = MAX(now_us - gateway->heard_us, 0) / US_PER_S;
    size_t unit = 0;
    while (unit + 1 < COUNT_OF(units) && age_s < 2 * units[unit].length_s)
        unit++;
    struct words words = {""};
    WRITE(&words, "%" PRId64 " %s ago", age_s / units[unit].length_s, units[unit].name);
    return words;
}

struct words words_for_devices(const struct fleet_gateway *gateway)
{
    if (gateway->presence != PRESENCE_ONLINE)
        return (struct words){"-"};
    struct words words = {""};
    WRITE(&words, "%" PRId32 "/%" PRId32, gateway->status.devices_receiving,
          gateway->status.devices);
    return words;
}

struct words words_for_fleet(const struct fleet *fleet, struct fleet_gateway *const *ranked)
{
    const struct fleet_tally tally = fleet_tally(fleet);
    size_t counts[CONCERN_COUNT] = {0}, unknown = 0;
    for (size_t i = 0; i < tally.gateways; i++) {
        if (words_for_concern(fleet, ranked[i]) == presence_names[PRESENCE_UNKNOWN])
            unknown++;
        else
            counts[fleet_gateway_concern(ranked[i])]++;
    }
    struct words words = {""};
    WRITE(&words, "%zu gateway%s", tally.gateways, tally.gateways == 1 ? "" : "s");
    const char *separator = ":";
    for (int concern = CONCERN_COUNT - 1; concern >= 0; concern--) {
        if (counts[concern] == 0)
            continue;
        WRITE(&words, "%s %zu %s", separator, counts[concern], concern_names[concern]);
        separator = ",";
    }
    if (unknown > 0)
        WRITE(&words, "%s %zu unknown", separator, unknown);
    if (tally.refused > 0)
        WRITE(&words, "; messages refused: %" PRId64, tally.refused);
    return words;
}
