#include "api/attention.h"

#include <microhttpd.h>
#include <string.h>

#include "api/audit.h"
#include "api/handlers.h"
#include "api/note.h"
#include "formats/json_records.h"
#include "storage/alerts.h"
#include "storage/outbox.h"

/* Keeps one transaction short; the rest are due at the next. */
#define REMINDERS_AT_ONCE 50

struct attention {
    const struct call *call;
    struct feed feed;
    char note[NOTE_BYTES_MAX + 1];
    int64_t snooze_us;
    bool found, too_late;
    struct alert alert;
};

static void acknowledge(struct db *db, void *argument)
{
    struct attention *job = argument;
    const char *who = job->call->identity.name;
    job->found = alerts_find(db, job->call->subject, &job->alert);
    if (job->found && alerts_acknowledge(db, &job->alert, who, job->note, timestamp_now())) {
        feed_alert(db, &job->feed, &job->alert);
        audit_record(db, who, "alert.acknowledged", job->alert.device,
                     json_pack("{ss}", "alert", job->alert.id));
    }
    /* A request may be repeated, but a note is never dropped in silence. */
    job->too_late = job->note[0] && strcmp(job->note, job->alert.ack_note) != 0;
}

static void snooze(struct db *db, void *argument)
{
    struct attention *job = argument;
    job->found = alerts_find(db, job->call->subject, &job->alert);
    job->too_late = !job->found || !alerts_snooze(db, &job->alert, job->snooze_us, timestamp_now());
    if (job->too_late)
        return;
    feed_alert(db, &job->feed, &job->alert);
    audit_record(db, job->call->identity.name, "alert.snoozed", job->alert.device,
                 json_pack("{ss so}", "alert", job->alert.id, "until",
                           json_time(job->alert.snoozed_until_us)));
}

static void attend(struct call *call, writer_job *work, struct attention *job, const char *refusal)
{
    job->call = call;
    job->feed = call->api->host.feed(call->api->host.context);
    if (!call_write(call, work, job))
        return;
    if (!job->found)
        reply_no_alert(call);
    else if (job->too_late)
        reply_problem(call, MHD_HTTP_CONFLICT, "%s has already acknowledged it, so %s",
                      job->alert.acknowledged_by, refusal);
    else
        reply_json(call, json_alert(job->feed.gateway, &job->alert));
}

void post_ack(struct call *call)
{
    struct attention job = {0};
    if (call_note(call, job.note))
        attend(call, acknowledge, &job, "this note was not kept");
}

void post_snooze(struct call *call)
{
    json_auto_t *body = call_body(call);
    if (!body)
        return;
    double duration_s = json_number_value(json_object_get(body, "duration_s"));
    if (duration_s < 1 || duration_s > SNOOZE_MAX_S)
        reply_bad_parameter(call, "duration_s", "it must be a number from 1 to %d", SNOOZE_MAX_S);
    else if (json_object_size(body) > 1)
        reply_bad_parameter(call, "duration_s", "it is the only field that the body may have");
    else
        attend(call, snooze, &(struct attention){.snooze_us = s_to_us(duration_s)},
               "there is nothing to snooze");
}

void attention_remind(struct db *db, const struct feed *feed, int64_t now_us)
{
    struct alert alert;
    /* What still waits for the broker would only be repeated behind itself. */
    bool held_up = feed->publishing && !outbox_is_empty(db);
    while (alerts_end_snooze(db, now_us, &alert))
        feed_alert(db, feed, &alert);
    if (held_up || feed->remind_us == 0)
        return;
    for (int i = 0; i < REMINDERS_AT_ONCE && alerts_remind(db, feed->remind_us, now_us, &alert);
         i++)
        feed_alert(db, feed, &alert);
}
