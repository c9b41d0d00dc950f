#include "api/recording_log.h"

#include "api/audit.h"
#include "api/feed.h"
#include "formats/json_records.h"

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
    return json_pack(
        "{sI so ss so so so so so so so}", "id", (json_int_t)recording->id, "device",
        json_words(recording->device), "state", recording_state_names[recording->state], "start",
        json_time(span.start_us), "end", json_time(span.end_us), "requested_s",
        seconds_json(recording->requested_us), "duration_s",
        seconds_json(span.end_us - span.start_us), "signal_s", seconds_json(recording->signal_us),
        "tags", tags, "requested_by", json_words(recording->requested_by));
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
