#include "api/symptom.h"

#include <microhttpd.h>

#include "api/audit.h"
#include "api/handlers.h"
#include "api/note.h"
#include "core/log.h"
#include "formats/json_records.h"
#include "storage/alerts.h"
#include "storage/devices.h"

/* Well within what one alert's strip can grow to show. */
#define SAME_SYMPTOM_US (60 * US_PER_S)

static void keep_alert(void *kept, const struct alert *alert)
{
    *(struct alert *)kept = *alert;
}

struct alert symptom_record(struct db *db, const struct feed *feed, const char *device,
                            int64_t time_us, const char *note)
{
    struct episode episode = {
        .kind = EPISODE_SYMPTOM, .state = EPISODE_ENDED, .start_us = time_us, .end_us = time_us};
    feed_put_episode(db, device, &episode);

    struct alert alert = {0};
    struct alert_filter filter = {.device = device,
                                  .kind = alert_kind_names[ALERT_SYMPTOM],
                                  .state = alert_state_names[ALERT_OPEN]};
    alerts_each(db, &filter, &(struct page){.range = ALL_TIME, .limit = 1}, keep_alert, &alert);
    /* Pressing again and again is one alert. Another time needs a strip of its own, and a note
     * must not take the place of another. */
    bool again =
        !*note && time_us >= alert.started_us && time_us < alert.started_us + SAME_SYMPTOM_US;
    struct condition condition = {.kind = ALERT_SYMPTOM,
                                  .severity = SEVERITY_YELLOW,
                                  .started_us = time_us,
                                  .at_us = alert.started_us};
    if (!again && alerts_apply(db, device, &condition, db_now_us(db), &alert))
        feed_alert(db, feed, &alert);
    condition.present = true;
    condition.at_us = time_us;
    if (!again)
        text_format(condition.summary, SUMMARY_SIZE, "A symptom was marked%s",
                    *note ? ", with a note" : "");
    if (!alerts_apply(db, device, &condition, db_now_us(db), &alert))
        return alert;
    if (*note)
        alerts_set_note(db, &alert, note);
    feed_alert(db, feed, &alert);
    return alert;
}

struct marking {
    const struct call *call;
    struct feed feed;
    int64_t time_us;
    char note[NOTE_BYTES_MAX + 1];
    struct alert alert;
};

static void mark(struct db *db, void *argument)
{
    struct marking *job = argument;
    const char *device = job->call->subject;
    job->alert = symptom_record(db, &job->feed, device, job->time_us, job->note);
    audit_record(db, job->call->identity.name, "symptom.marked", device,
                 json_pack("{ss}", "alert", job->alert.id));
}

void post_symptom(struct call *call)
{
    const struct api_host *host = &call->api->host;
    struct marking job = {
        .call = call, .feed = host->feed(host->context), .time_us = timestamp_now()};
    struct error error;
    if (!call_note(call, job.note))
        return;
    if (writer_call(call->api->writer, mark, &job, &error)) {
        reply_json(call, json_alert(job.feed.gateway, &job.alert));
        return;
    }
    log_error("cannot mark a symptom: %s", error.message);
    reply_problem(call, MHD_HTTP_SERVICE_UNAVAILABLE, "it could not be stored; try again");
}
