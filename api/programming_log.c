#include "api/programming_log.h"

#include "api/audit.h"
#include "core/pacing.h"
#include "core/timestamp.h"
#include "formats/json_programming.h"
#include "formats/json_records.h"
#include "storage/alerts.h"
#include "storage/devices.h"
#include "storage/marks.h"
#include "storage/programmings.h"

/* A device logs its settings as soon as it has started again. */
#define RESET_MARGIN_US (2 * US_PER_S)

void programming_log_step(struct db *db, struct programming *request, const char *who)
{
    bool confirming = request->state == PROGRAMMING_SENDING;
    const struct parameters *after =
        request->read_back.count ? &request->read_back : &request->wanted;
    char action[NAME_SIZE];
    text_format(action, sizeof action, "programming.%s",
                confirming ? "confirmed" : programming_state_names[request->state]);
    if (!request->id[0])
        programmings_name(request);
    int64_t number = audit_record(db, who, action, request->device,
                                  json_pack("{ss ss so so}", "request", request->id, "kind",
                                            programming_kind_names[request->kind], "difference",
                                            json_difference(&request->before, after), "reason",
                                            json_words(request->reason.message)));
    if (confirming)
        request->turn = number;
    programmings_put(db, request);
}

static void announce(struct db *db, const struct feed *feed, const char *device,
                     const struct condition *condition)
{
    struct alert alert;
    if (alerts_apply(db, device, condition, db_now_us(db), &alert))
        feed_alert(db, feed, &alert);
}

static struct condition moment(enum alert_kind kind, int64_t time_us)
{
    return (struct condition){.kind = kind,
                              .severity = SEVERITY_YELLOW,
                              .present = true,
                              .started_us = time_us,
                              .at_us = time_us};
}

void programming_log_end(struct db *db, const struct feed *feed, struct programming *request,
                         enum programming_state state, const char *reason)
{
    request->state = state;
    error_format(&request->reason, "%s", reason);
    programming_log_step(db, request, request->confirmed_by);
    if (state != PROGRAMMING_MISMATCH && state != PROGRAMMING_UNANSWERED)
        return;
    struct condition failure = moment(ALERT_PROGRAMMING_FAILED, db_now_us(db));
    bool emergency = request->kind == PROGRAM_EMERGENCY;
    if (emergency)
        failure.severity = SEVERITY_RED;
    text_format(failure.summary, SUMMARY_SIZE, "%s is in doubt: %s",
                emergency ? "Emergency pacing" : "Programming", reason);
    announce(db, feed, request->device, &failure);
}

/* True when the settings, which follow those at `before_id`, are what a request asked for. */
static bool fulfil(struct db *db, const struct feed *feed, int64_t device_id, int64_t before_id,
                   const struct parameters *settings)
{
    struct programming request;
    bool found =
        programmings_sending(db, device_id, &request) && parameters_hold(settings, &request.wanted);
    for (int64_t turn = INT64_MAX; !found && programmings_given_up(db, before_id, turn, &request);
         turn = request.turn)
        found = parameters_hold(settings, &request.wanted);
    if (found) {
        request.read_back = *settings;
        programming_log_end(db, feed, &request, PROGRAMMING_APPLIED, "");
    }
    return found;
}

static void note_reset(void *found, const struct mark *mark)
{
    *(bool *)found |= mark->code == MARK_RESET;
}

static bool follows_reset(struct db *db, int64_t device_id, int64_t time_us)
{
    bool found = false;
    struct page page = {.range = {time_us - RESET_MARGIN_US, time_us + RESET_MARGIN_US},
                        .limit = SIZE_MAX};
    marks_each(db, device_id, TRACK_MARKERS, &page, note_reset, &found);
    return found;
}

void programming_log_settings(struct db *db, const struct feed *feed, const char *device,
                              int64_t time_us, const struct parameters *settings)
{
    struct parameters before;
    int64_t device_id = devices_find(db, device);
    int64_t before_id = programmings_settings(db, device_id, 0, &before);
    bool changed = devices_put_settings(db, device_id, time_us, settings);
    if (changed)
        feed_change(db, "settings", device, json_parameters(settings));
    if (fulfil(db, feed, device_id, before_id, settings) || !changed || !before_id)
        return;

    struct programming request;
    if (programmings_sending(db, device_id, &request)) {
        struct error reason = {"the device reports "};
        parameters_describe_change(settings, "asked", &request.wanted, reason.message,
                                   sizeof reason.message);
        request.read_back = *settings;
        programming_log_end(db, feed, &request, PROGRAMMING_MISMATCH, reason.message);
        return;
    }
    struct condition change = moment(ALERT_SETTINGS_CHANGED, time_us);
    text_copy(change.summary, SUMMARY_SIZE, "Settings changed, not through this gateway: ");
    parameters_describe_change(settings, "was", &before, change.summary, SUMMARY_SIZE);
    if (!follows_reset(db, device_id, time_us))
        announce(db, feed, device, &change);
}

void programming_log_recover(struct db *db, const struct feed *feed)
{
    struct programming request;
    programmings_expire_all(db);
    while (programmings_sending(db, 0, &request))
        programming_log_end(db, feed, &request, PROGRAMMING_UNANSWERED,
                            "the gateway stopped before the device answered");
}
