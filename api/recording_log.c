#include "api/recording_log.h"

#include "api/audit.h"
#include "api/feed.h"
#include "core/memory.h"
#include "formats/json_records.h"
#include "storage/retention.h"

/* Devices send in batches, so the last samples come after the time that they are of. */
#define SIGNAL_DELAY_US (2 * US_PER_S)

static json_t *seconds_json(int64_t length_us)
{
    int64_t length_ms = (length_us + US_PER_MS / 2) / US_PER_MS;
    return json_number(us_to_s(length_ms * US_PER_MS));
}

json_t *recording_json(const struct stored_recording *recording)
{
    const struct span span = recording->span;
    json_t *tags = json_array();
    for (size_t i = 0; i < recording->tags.count; i++)
        json_array_append_new(tags, json_words(recording->tags.items[i]));
    return json_pack("{sI so ss so so so so so so so sI}", "id", (json_int_t)recording->id,
                     "device", json_words(recording->device), "state",
                     recording_state_names[recording->state], "start", json_time(span.start_us),
                     "end", json_time(span.end_us), "requested_s",
                     seconds_json(recording->requested_us), "duration_s",
                     seconds_json(span.end_us - span.start_us), "signal_s",
                     seconds_json(recording->signal_us), "tags", tags, "requested_by",
                     json_words(recording->requested_by), "era", (json_int_t)recording->era);
}

static void announce(struct db *db, const char *device, json_t *body, const char *who,
                     const char *action)
{
    audit_record(db, who, action, device, json_incref(body));
    feed_change(db, "recording", device, body);
}

void recording_log_put(struct db *db, struct stored_recording *recording, const char *who,
                       const char *action)
{
    if (recordings_find(db, recordings_put(db, recording), recording))
        announce(db, recording->device, recording_json(recording), who, action);
}

void recording_log_delete(struct db *db, const struct stored_recording *recording, const char *who)
{
    json_t *body = recording_json(recording);
    json_object_set_new(body, "state", json_string("deleted"));
    recordings_delete(db, recording->id);
    retention_reconsider(db);
    announce(db, recording->device, body, who, "recording.deleted");
}

void recording_log_finish_due(struct db *db, int64_t now_us)
{
    /* One that has yet to start was timed by a clock that has since been set back. */
    const struct span present = {now_us - SIGNAL_DELAY_US, timestamp_now() + SIGNAL_DELAY_US};
    struct stored_recording recording;
    while (recordings_unfinished_outside(db, present, &recording)) {
        recording.state = RECORDING_FINISHED;
        recording_log_put(db, &recording, "", "recording.finished");
    }
}

void recording_log_clock_set(struct db *db, const struct clock_step *step,
                             void (*between)(struct db *, const struct clock_step *))
{
    AUTO_FREE struct stored_recording *rests = NULL;
    size_t count = 0;
    const struct span never = {ALL_TIME.end_us, ALL_TIME.end_us};
    for (struct stored_recording recording; recordings_unfinished_outside(db, never, &recording);) {
        int64_t cut_us = MIN(MAX(step->from_us, recording.span.start_us), recording.span.end_us);
        int64_t left_us = (recording.span.end_us - cut_us) / US_PER_MS * US_PER_MS;
        if (recording.state == RECORDING_RUNNING && left_us > 0) {
            int64_t start_us = step->to_us / US_PER_MS * US_PER_MS;
            rests = memory_resize(rests, count + 1, sizeof *rests);
            struct stored_recording *rest = &rests[count++];
            *rest = recording;
            rest->id = 0;
            rest->span = (struct span){start_us, start_us + left_us};
            rest->requested_us = left_us;
        }
        if (!step->while_stopped)
            recording.span.end_us -= left_us;
        recording.state = RECORDING_FINISHED;
        recording_log_put(db, &recording, "", "recording.finished");
    }
    between(db, step);
    for (size_t i = 0; i < count; i++)
        recording_log_put(db, &rests[i], "", "recording.started");
}
