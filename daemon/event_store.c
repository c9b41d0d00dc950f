#include "daemon/event_store.h"

#include "api/programming_log.h"
#include "api/symptom.h"
#include "core/memory.h"
#include "formats/json_records.h"
#include "storage/identity.h"
#include "storage/marks.h"
#include "storage/measurements.h"
#include "storage/waveform.h"

#define MARKERS_MOST 128

static const char *const stored_channel_names[] = {"stored_atrial", "stored_ventricular"};

/* Every job's argument starts with one of these. */
struct heading {
    char device[NAME_SIZE];
    uint64_t log;
};

struct marker_job {
    struct heading heading;
    size_t count;
    uint64_t numbers[MARKERS_MOST];
    struct mark marks[MARKERS_MOST];
};

struct event_job {
    struct heading heading;
    struct feed feed;
    struct device_event event; /* its pointers are not to be followed */
    union {
        struct measurements measurements;
        struct parameters settings;
    };
};

struct electrogram_job {
    struct heading heading;
    struct stored_electrogram electrogram; /* its pointer is not to be followed */
    int32_t samples[];                     /* one channel after the other */
};

struct loss_job {
    struct heading heading;
    struct span span;
};

struct checkpoint {
    uint64_t ticket; /* 0 for none */
    struct event_cursor cursor;
};

struct event_store {
    struct writer *writer;
    const struct feed *feed;
    struct event_cursor taken;
    struct marker_job markers;
    bool has_lost;
    struct loss_job lost; /* what was forgone, and is not yet submitted */
    /* The oldest is waited for, so that a steady flow cannot put off the answer for ever. */
    struct checkpoint oldest, newest;
};

static struct event_cursor stored_cursor(struct db *db, int64_t device_id, uint64_t log)
{
    struct event_cursor cursor = identity_cursor(db, device_id);
    return cursor.log == log ? cursor : (struct event_cursor){.log = log};
}

static void store_markers(struct db *db, void *argument)
{
    const struct marker_job *job = argument;
    int64_t device_id = devices_find(db, job->heading.device);
    struct event_cursor cursor = stored_cursor(db, device_id, job->heading.log);
    size_t known = 0;
    while (known < job->count && job->numbers[known] < cursor.next_event)
        known++;
    if (known == job->count)
        return;
    marks_append(db, device_id, TRACK_MARKERS, job->marks + known, job->count - known);
    cursor.next_event = job->numbers[job->count - 1] + 1;
    identity_put_cursor(db, device_id, &cursor);
}

static void put_loss(struct db *db, const char *device, struct span span)
{
    feed_put_episode(db, device,
                     &(struct episode){.kind = EPISODE_EVENTS_LOST,
                                       .state = EPISODE_ENDED,
                                       .start_us = span.start_us,
                                       .end_us = span.end_us});
}

static void store_loss(struct db *db, void *argument)
{
    const struct loss_job *job = argument;
    put_loss(db, job->heading.device, job->span);
}

static void store_event(struct db *db, void *argument)
{
    const struct event_job *job = argument;
    const struct device_event *event = &job->event;
    const char *device = job->heading.device;
    int64_t device_id = devices_find(db, device);
    struct event_cursor cursor = stored_cursor(db, device_id, job->heading.log);
    if (event->number < cursor.next_event)
        return;
    if (event->kind == EVENT_MEASUREMENTS)
        measurements_add(db, device_id, event->time_us, &job->measurements);
    if (event->kind == EVENT_SETTINGS)
        programming_log_settings(db, &job->feed, device, event->time_us, &job->settings);
    if (event->kind == EVENT_SYMPTOM)
        symptom_record(db, &job->feed, device, event->time_us, "");
    if (event->kind == EVENT_LOSS)
        put_loss(db, device, (struct span){event->time_us, event->time_us + event->loss.length_us});
    cursor.next_event = event->number + 1;
    identity_put_cursor(db, device_id, &cursor);
}

static void store_electrogram(struct db *db, void *argument)
{
    const struct electrogram_job *job = argument;
    const struct stored_electrogram *kept = &job->electrogram;
    int64_t device_id = devices_find(db, job->heading.device);
    struct event_cursor cursor = stored_cursor(db, device_id, job->heading.log);
    if (kept->number < cursor.next_electrogram)
        return;
    struct span span = {kept->start_us,
                        kept->start_us + s_to_us((double)kept->count / kept->rate_hz)};
    for (size_t i = 0; i < COUNT_OF(stored_channel_names); i++) {
        struct stored_channel channel = {.rate_hz = kept->rate_hz, .uv_per_count = 1};
        text_copy(channel.name, sizeof channel.name, stored_channel_names[i]);
        devices_add_channel(db, device_id, &channel);
        waveform_append(db, &channel, span, job->samples + i * kept->count, kept->count,
                        GAP_NOT_KEPT);
    }
    struct episode episode = {.kind = EPISODE_STORED_ELECTROGRAM,
                              .state = EPISODE_ENDED,
                              .start_us = span.start_us,
                              .end_us = span.end_us};
    text_copy(episode.trigger, sizeof episode.trigger, kept->trigger);
    feed_put_episode(db, job->heading.device, &episode);
    cursor.next_electrogram = kept->number + 1;
    identity_put_cursor(db, device_id, &cursor);
}

/* All that is taken has now been submitted. */
static void set_checkpoint(struct event_store *store)
{
    store->newest = (struct checkpoint){writer_ticket(store->writer), store->taken};
    if (!store->oldest.ticket)
        store->oldest = store->newest;
}

/* A reset explains a change of settings, which would otherwise raise an alert. */
static enum job_weight markers_weight(const struct marker_job *markers)
{
    for (size_t i = 0; i < markers->count; i++)
        if (markers->marks[i].code == MARK_RESET)
            return JOB_ALERT;
    return JOB_BULK;
}

/* False when markers remain. */
static bool submit_markers(struct event_store *store)
{
    if (store->has_lost &&
        !writer_submit(store->writer, JOB_BULK, store_loss, &store->lost, sizeof store->lost))
        return false;
    store->has_lost = false;
    if (store->markers.count == 0)
        return true;
    if (!writer_submit(store->writer, markers_weight(&store->markers), store_markers,
                       &store->markers, sizeof store->markers))
        return false;
    store->markers.count = 0;
    set_checkpoint(store);
    return true;
}

struct event_store *event_store_new(struct writer *writer, const struct feed *feed,
                                    const char *device, struct event_cursor cursor)
{
    struct event_store *store = memory_new(1, sizeof *store);
    store->writer = writer;
    store->feed = feed;
    store->taken = cursor;
    store->markers.heading.log = cursor.log;
    text_copy(store->markers.heading.device, NAME_SIZE, device);
    /* The cursor may count jobs that are still queued, and the device may not have heard of it. */
    set_checkpoint(store);
    return store;
}

void event_store_free(struct event_store *store)
{
    if (store)
        event_store_flush(store);
    free(store);
}

struct event_cursor event_store_cursor(const struct event_store *store)
{
    struct event_cursor cursor = store->taken;
    if (store->markers.count > 0)
        cursor.next_event = store->markers.numbers[0];
    return cursor;
}

static bool add_marker(struct event_store *store, const struct device_event *event)
{
    struct marker_job *markers = &store->markers;
    if (markers->count == MARKERS_MOST && !submit_markers(store))
        return false;
    markers->numbers[markers->count] = event->number;
    markers->marks[markers->count++] = (struct mark){event->time_us, (uint8_t)event->marker, 0};
    store->taken.next_event = event->number + 1;
    return true;
}

static bool may_alert(const struct device_event *event)
{
    return event->kind == EVENT_SETTINGS || event->kind == EVENT_SYMPTOM;
}

static bool submit_event(struct event_store *store, const struct device_event *event)
{
    struct event_job job = {
        .heading = store->markers.heading, .feed = *store->feed, .event = *event};
    if (event->kind == EVENT_MEASUREMENTS)
        job.measurements = *event->measurements;
    if (event->kind == EVENT_SETTINGS)
        job.settings = *event->settings;
    if (!writer_submit(store->writer, may_alert(event) ? JOB_ALERT : JOB_BULK, store_event, &job,
                       sizeof job))
        return false;
    store->taken.next_event = event->number + 1;
    set_checkpoint(store);
    return true;
}

static void note_lost(struct event_store *store, int64_t time_us)
{
    if (!store->has_lost)
        store->lost = (struct loss_job){store->markers.heading, {time_us, time_us}};
    store->lost.span.end_us = MAX(store->lost.span.end_us, time_us);
    store->has_lost = true;
}

/* Takes the event without room for it, and drops the markers that wait before it. */
static void forgo(struct event_store *store, const struct device_event *event)
{
    for (size_t i = 0; i < store->markers.count; i++)
        note_lost(store, store->markers.marks[i].time_us);
    store->markers.count = 0;
    if (!may_alert(event) || !submit_event(store, event))
        note_lost(store, event->time_us);
    store->taken.next_event = event->number + 1;
}

bool event_store_add(struct event_store *store, const struct device_event *event)
{
    if (event->kind == EVENT_MARKER ? add_marker(store, event)
                                    : submit_markers(store) && submit_event(store, event))
        return true;
    /* Events that are left in the device are not analysed, and the disk may be out for days. */
    struct writer_health health = writer_health(store->writer);
    if (!writer_is_stuck(&health))
        return false;
    forgo(store, event);
    return true;
}

bool event_store_add_electrogram(struct event_store *store,
                                 const struct stored_electrogram *electrogram)
{
    size_t count = electrogram->count;
    size_t size = sizeof(struct electrogram_job) + count * sizeof *electrogram->frames_uv;
    AUTO_FREE struct electrogram_job *job = memory_new(1, size);
    job->heading = store->markers.heading;
    job->electrogram = *electrogram;
    for (size_t channel = 0; channel < COUNT_OF(stored_channel_names); channel++)
        for (size_t i = 0; i < count; i++)
            job->samples[channel * count + i] = electrogram->frames_uv[i][channel];
    if (!submit_markers(store) ||
        !writer_submit(store->writer, JOB_BULK, store_electrogram, job, size))
        return false;
    store->taken.next_electrogram = electrogram->number + 1;
    set_checkpoint(store);
    return true;
}

void event_store_flush(struct event_store *store)
{
    submit_markers(store);
}

bool event_store_committed(struct event_store *store, struct event_cursor *cursor)
{
    if (!store->oldest.ticket || !writer_has_stored(store->writer, store->oldest.ticket))
        return false;
    bool all = writer_has_stored(store->writer, store->newest.ticket);
    *cursor = all ? store->newest.cursor : store->oldest.cursor;
    store->oldest = all ? (struct checkpoint){0} : store->newest;
    return true;
}
