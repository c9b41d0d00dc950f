#include "daemon/cli/fleet/gateway.h"

#include <string.h>

#include "core/memory.h"
#include "core/timestamp.h"

/* One status may go astray, and the gateway may need a moment to reconnect. */
#define PERIODS_ALLOWED 2
#define SLACK_S 5
/* A broker that is stopping publishes every will first. So a will counts only once the broker has
 * outlived it, or else once the gateway has had time to come back to a restarted one. */
#define WILL_HOLD_US US_PER_S
#define RETURN_US (10 * US_PER_S)

const char *const concern_names[] = {
    [CONCERN_NONE] = "ok",       [CONCERN_INFO] = "info",
    [CONCERN_YELLOW] = "yellow", [CONCERN_YELLOW_UNSEEN] = "yellow_unseen",
    [CONCERN_RED] = "red",       [CONCERN_RED_UNSEEN] = "red_unseen",
    [CONCERN_SILENT] = "silent",
};

const char *const presence_names[] = {
    [PRESENCE_UNKNOWN] = "unknown",
    [PRESENCE_ONLINE] = "online",
    [PRESENCE_SILENT] = "silent",
};

const char *const silence_names[] = {
    [SILENCE_OFFLINE] = "offline",
    [SILENCE_OVERDUE] = "overdue",
    [SILENCE_STALE] = "stale",
    [SILENCE_NEVER_HEARD] = "never_heard",
};

static const struct {
    enum concern unresolved, unseen;
} concerns[SEVERITY_COUNT] = {
    [SEVERITY_INFO] = {CONCERN_INFO, CONCERN_NONE},
    [SEVERITY_YELLOW] = {CONCERN_YELLOW, CONCERN_YELLOW_UNSEEN},
    [SEVERITY_RED] = {CONCERN_RED, CONCERN_RED_UNSEEN},
};

enum concern fleet_alert_concern(const struct fleet_alert *alert)
{
    if (alert->state != ALERT_RESOLVED && !alert->lapsed)
        return concerns[alert->severity].unresolved;
    bool seen = alert->acknowledged_us || alert->state == ALERT_ACKNOWLEDGED;
    return seen ? CONCERN_NONE : concerns[alert->severity].unseen;
}

enum concern fleet_gateway_concern(const struct fleet_gateway *gateway)
{
    return MAX(gateway->alerts_concern,
               gateway->presence == PRESENCE_SILENT ? CONCERN_SILENT : CONCERN_NONE);
}

void fleet_gateway_weigh(struct fleet_gateway *gateway)
{
    enum concern worst = gateway->status.storage_failing ? CONCERN_YELLOW : CONCERN_NONE;
    for (size_t i = 0; i < gateway->alert_count; i++)
        worst = MAX(worst, fleet_alert_concern(&gateway->alerts[i]));
    for (int severity = 0; severity < SEVERITY_COUNT; severity++)
        if (gateway->unheard[severity] > 0)
            worst = MAX(worst, concerns[severity].unresolved);
    gateway->untold |= worst != gateway->alerts_concern;
    gateway->alerts_concern = worst;
}

static int64_t allowance_us(int32_t period_s)
{
    return (PERIODS_ALLOWED * period_s + SLACK_S) * US_PER_S;
}

static void set_presence(struct fleet_gateway *gateway, enum presence presence,
                         enum silence silence, int64_t deadline_us)
{
    gateway->untold |= presence != gateway->presence ||
                       (presence == PRESENCE_SILENT && silence != gateway->silence);
    gateway->presence = presence;
    gateway->silence = silence;
    gateway->deadline_us = deadline_us;
}

void fleet_gateway_await(struct fleet_gateway *gateway, int32_t period_s, struct fleet_time now)
{
    gateway->status.period_s = period_s;
    set_presence(gateway, PRESENCE_UNKNOWN, SILENCE_OVERDUE,
                 now.listened_us + allowance_us(period_s));
}

void fleet_gateway_judge(struct fleet_gateway *gateway, int64_t listened_us)
{
    if (listened_us >= gateway->deadline_us)
        set_presence(gateway, PRESENCE_SILENT, gateway->silence, 0);
}

/* A live status is a sign of life whatever time it bears. A retained one has only that time. */
static void note_presence(struct fleet_gateway *gateway, const struct fleet_status *status,
                          bool retained, struct fleet_time now)
{
    const int64_t allowed_us = allowance_us(status->period_s);
    const int64_t age_us = retained ? now.wall_us - status->time_us : 0;
    if (age_us > -allowed_us && age_us < allowed_us) {
        int64_t deadline_us = now.listened_us + allowed_us - MAX(age_us, 0);
        if (retained && gateway->presence == PRESENCE_ONLINE)
            deadline_us = MAX(deadline_us, gateway->deadline_us);
        set_presence(gateway, PRESENCE_ONLINE, SILENCE_OVERDUE, deadline_us);
        gateway->heard_us = now.wall_us - MAX(age_us, 0);
    } else if (gateway->presence == PRESENCE_ONLINE) {
        /* The broker itself may have been down, so the gateway keeps the time that it has left. */
    } else if (age_us < 0) {
        fleet_gateway_await(gateway, status->period_s, now);
    } else {
        set_presence(gateway, gateway->presence, SILENCE_STALE, now.listened_us);
        gateway->heard_us = MAX(gateway->heard_us, status->time_us);
    }
}

static bool is_left_out(const struct fleet_alert *alert, const struct fleet_status *status,
                        const struct fleet_listing *listing)
{
    for (size_t i = 0; i < listing->count; i++)
        if (strcmp(listing->alerts[i].id, alert->id) == 0)
            return false;
    return listing->complete || status->unresolved[alert->severity] == 0;
}

/* A status shows what was missed: an alert's beginning, or its end. It can overtake alerts and be
 * overtaken by them, so what it shows holds only until the next. */
static void compare_with_status(struct fleet_gateway *gateway, const struct fleet_listing *listing)
{
    const struct fleet_status *status = &gateway->status;
    const bool all_sent = status->outbox_empty && !status->storage_failing;
    int32_t known[SEVERITY_COUNT] = {0};
    for (size_t i = 0; i < gateway->alert_count; i++) {
        struct fleet_alert *alert = &gateway->alerts[i];
        bool unresolved = alert->state != ALERT_RESOLVED;
        bool lapsed = unresolved && is_left_out(alert, status, listing) &&
                      (alert->lapsed || (all_sent && alert->updated_us < status->time_us));
        gateway->untold |= lapsed != alert->lapsed;
        alert->lapsed = lapsed;
        bool ended_since = status->time_us != 0 && alert->updated_us >= status->time_us;
        known[alert->severity] += unresolved ? !lapsed : ended_since;
    }
    for (int severity = 0; severity < SEVERITY_COUNT; severity++) {
        int32_t unheard = listing->complete && listing->count <= gateway->alert_count
                              ? 0
                              : MAX(status->unresolved[severity] - known[severity], 0);
        gateway->untold |= unheard != gateway->unheard[severity];
        gateway->unheard[severity] = unheard;
    }
}

/* A broker may give up on a dead connection only after the gateway has made a new one. */
static bool is_late_will(const struct fleet_gateway *gateway, const struct fleet_status *will)
{
    return gateway->presence == PRESENCE_ONLINE && will->session[0] && gateway->status.session[0] &&
           strcmp(will->session, gateway->status.session) != 0;
}

void fleet_gateway_doubt_will(struct fleet_gateway *gateway)
{
    if (gateway->presence == PRESENCE_ONLINE && gateway->silence == SILENCE_OFFLINE)
        gateway->deadline_us = gateway->will_us + RETURN_US;
}

static void take_will(struct fleet_gateway *gateway, bool retained, struct fleet_time now)
{
    if (gateway->presence != PRESENCE_ONLINE) {
        set_presence(gateway, PRESENCE_SILENT, SILENCE_OFFLINE, 0);
    } else if (gateway->silence != SILENCE_OFFLINE) {
        gateway->will_us = now.listened_us;
        set_presence(gateway, PRESENCE_ONLINE, SILENCE_OFFLINE,
                     now.listened_us + (retained ? RETURN_US : WILL_HOLD_US));
    }
}

void fleet_gateway_take_status(struct fleet_gateway *gateway, const struct fleet_status *status,
                               const struct fleet_listing *listing, bool retained,
                               struct fleet_time now)
{
    if (!status->online) {
        if (retained || !is_late_will(gateway, status))
            take_will(gateway, retained, now);
        return;
    }
    /* Each new subscription brings the retained status again, and that is no news. */
    if (!retained || status->time_us != gateway->status.time_us || status->time_us == 0 ||
        gateway->presence == PRESENCE_UNKNOWN)
        note_presence(gateway, status, retained, now);
    gateway->status = *status;
    compare_with_status(gateway, listing);
    fleet_gateway_weigh(gateway);
}

static size_t least_pressing(const struct fleet_gateway *gateway)
{
    size_t least = 0;
    for (size_t i = 1; i < gateway->alert_count; i++)
        if (fleet_alert_concern(&gateway->alerts[i]) <=
            fleet_alert_concern(&gateway->alerts[least]))
            least = i;
    return least;
}

static size_t make_room(struct fleet_gateway *gateway, bool may_grow)
{
    if (may_grow && gateway->alert_count < FLEET_ALERTS_EACH_MAX) {
        gateway->alerts =
            memory_resize(gateway->alerts, gateway->alert_count + 1, sizeof *gateway->alerts);
        return gateway->alert_count++;
    }
    size_t place = least_pressing(gateway);
    const struct fleet_alert *leaving = &gateway->alerts[place];
    if (leaving->state != ALERT_RESOLVED && !leaving->lapsed) {
        gateway->unheard[leaving->severity] += gateway->unheard[leaving->severity] < INT32_MAX;
        gateway->untold = true;
    }
    return place;
}

/* Unless it began after the last status, that status has counted it among the unheard. */
static void count_as_heard(struct fleet_gateway *gateway, const struct fleet_alert *alert)
{
    if (gateway->unheard[alert->severity] > 0 &&
        (alert->revision > 1 || alert->updated_us <= gateway->status.time_us)) {
        gateway->unheard[alert->severity]--;
        gateway->untold = true;
    }
}

bool fleet_gateway_take_alert(struct fleet_gateway *gateway, const struct fleet_alert *alert,
                              bool may_grow)
{
    size_t place = 0;
    while (place < gateway->alert_count && strcmp(gateway->alerts[place].id, alert->id) != 0)
        place++;
    const bool known = place < gateway->alert_count;
    const struct fleet_alert former = known ? gateway->alerts[place] : (struct fleet_alert){0};
    /* A gateway that died while its disk hung has forgotten which numbers it had used. */
    const bool renumbered = alert->heard_revision > 0 && alert->revision <= former.revision &&
                            alert->updated_us > former.updated_us;
    const bool news = renumbered || alert->heard_revision > former.heard_revision;
    if (renumbered || alert->revision > former.revision ||
        (news && alert->revision == former.revision)) {
        if (!known || former.severity != alert->severity)
            count_as_heard(gateway, alert);
        if (!known)
            place = make_room(gateway, may_grow);
        memmove(gateway->alerts + 1, gateway->alerts, place * sizeof *alert);
        gateway->alerts[place = 0] = *alert;
        gateway->untold |= !news; /* since no message has told of it */
    }
    struct fleet_alert *kept = &gateway->alerts[place];
    kept->heard_revision = news ? alert->heard_revision : former.heard_revision;
    kept->lapsed |= alert->lapsed && alert->revision == kept->revision;
    if (!kept->summary[0])
        text_copy(kept->summary, sizeof kept->summary, news ? alert->summary : former.summary);
    fleet_gateway_weigh(gateway);
    return news;
}

size_t fleet_gateway_pressing(const struct fleet_gateway *gateway,
                              const struct fleet_alert *alerts[FLEET_ALERTS_EACH_MAX])
{
    size_t count = 0;
    for (enum concern concern = gateway->alerts_concern; concern > CONCERN_NONE; concern--)
        for (size_t i = 0; i < gateway->alert_count; i++)
            if (fleet_alert_concern(&gateway->alerts[i]) == concern)
                alerts[count++] = &gateway->alerts[i];
    return count;
}
