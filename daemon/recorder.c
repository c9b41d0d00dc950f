#include "daemon/recorder.h"

#include "analysis/beat_trends.h"
#include "analysis/classes/classifier.h"
#include "core/log.h"
#include "core/memory.h"
#include "storage/episodes.h"
#include "storage/marks.h"
#include "storage/measurements.h"
#include "storage/waveform.h"

/* Fills only when signal comes faster than real time, since flushes are more frequent. */
#define PIECE_MOST_S 4
#define MARKS_MOST 64
#define TRENDS_MOST 4
/* Longer than analysis, or a device, holds a beat back. */
#define BEAT_DELAY_MOST_US (30 * US_PER_S)

struct piece {
    char device[NAME_SIZE], channel[NAME_SIZE];
    struct span span;
    enum gap_cause cause; /* of the gap before it, if there is one */
    size_t count;
    int32_t samples[];
};

struct mark_batch {
    char device[NAME_SIZE];
    size_t count;
    struct mark marks[MARKS_MOST];
};

struct trend_values {
    char device[NAME_SIZE];
    int64_t time_us;
    struct measurements values;
};

struct progress {
    char device[NAME_SIZE];
    struct episode episode;
};

struct lane {
    struct piece *piece;
    bool in_gap; /* the piece is empty, and its cause is settled */
};

struct recorder {
    struct writer *writer;
    const struct signal_layout *layout;
    size_t piece_room;
    struct lane lanes[CHANNELS_MAX];
    struct mark_batch beats;
    struct beat_trends trends;
    /* These wait for the flush, since a commit of their own would cost the disk as much as it. */
    struct trend_values values[TRENDS_MOST];
    size_t value_count;
    struct episode ongoing[EPISODE_KIND_COUNT]; /* `end_us` is 0 where none waits */
};

static void store_piece(struct db *db, void *argument)
{
    const struct piece *piece = argument;
    struct stored_channel channel;
    if (devices_find_channel(db, devices_find(db, piece->device), piece->channel, &channel))
        waveform_append(db, &channel, piece->span, piece->samples, piece->count, piece->cause);
}

static void store_marks(struct db *db, void *argument)
{
    const struct mark_batch *batch = argument;
    marks_append(db, devices_find(db, batch->device), TRACK_BEATS, batch->marks, batch->count);
}

static void store_trend(struct db *db, void *argument)
{
    const struct trend_values *job = argument;
    measurements_add(db, devices_find(db, job->device), job->time_us, &job->values);
}

static void store_progress(struct db *db, void *argument)
{
    const struct progress *job = argument;
    episodes_put(db, devices_find(db, job->device), &job->episode);
}

/* With no signal to find them in, beats are a strap's own. */
static bool is_strap(const struct recorder *recorder)
{
    return recorder->layout->channel_count == 0;
}

static void flush_trends(struct recorder *recorder)
{
    for (size_t i = 0; i < recorder->value_count; i++) {
        const struct trend_values *job = &recorder->values[i];
        if (!writer_submit(recorder->writer, JOB_BULK, store_trend, job, sizeof *job))
            log_warning("%s: a value of its trends was lost, since the disk is behind",
                        job->device);
    }
    recorder->value_count = 0;
}

static void on_trend(void *context, int64_t time_us, const struct measurements *values)
{
    struct recorder *recorder = context;
    /* A strap's rate is stored as it reports it. */
    if (is_strap(recorder) && measurements_has(values, MEASURED_HEART_RATE_BPM))
        return;
    struct trend_values *job = &recorder->values[recorder->value_count++];
    *job = (struct trend_values){.time_us = time_us, .values = *values};
    text_copy(job->device, sizeof job->device, recorder->beats.device);
    if (recorder->value_count == TRENDS_MOST)
        flush_trends(recorder);
}

/* One that does not fit the queue waits for the next flush. */
static void flush_progress(const struct recorder *recorder, struct episode *episode)
{
    if (episode->end_us == 0)
        return;
    struct progress job = {.episode = *episode};
    text_copy(job.device, sizeof job.device, recorder->beats.device);
    if (writer_submit(recorder->writer, JOB_BULK, store_progress, &job, sizeof job))
        episode->end_us = 0;
}

static void flush_lane(const struct recorder *recorder, struct lane *lane)
{
    struct piece *piece = lane->piece;
    if (piece->count == 0)
        return;
    if (!writer_submit(recorder->writer, JOB_BULK, store_piece, piece,
                       sizeof *piece + piece->count * sizeof *piece->samples)) {
        piece->cause = GAP_STORAGE;
        lane->in_gap = true;
    }
    piece->count = 0;
}

/* Marks that do not fit the queue wait for the next flush, unless the batch is full. */
static void flush_batch(const struct recorder *recorder, struct mark_batch *batch)
{
    size_t size = offsetof(struct mark_batch, marks) + batch->count * sizeof *batch->marks;
    if (batch->count == 0 || writer_submit(recorder->writer, JOB_BULK, store_marks, batch, size) ||
        batch->count == MARKS_MOST)
        batch->count = 0;
}

/* A gap is known by what began it. */
static void break_lane(const struct recorder *recorder, struct lane *lane, enum gap_cause cause)
{
    flush_lane(recorder, lane);
    if (!lane->in_gap)
        lane->piece->cause = cause;
    lane->in_gap = true;
}

struct recorder *recorder_new(struct writer *writer, const char *device,
                              const struct signal_layout *layout)
{
    struct recorder *recorder = memory_new(1, sizeof *recorder);
    recorder->writer = writer;
    recorder->layout = layout;
    recorder->trends = (struct beat_trends){.sink = {recorder, on_trend},
                                            .hrv.screened = !beats_have_classes(layout)};
    recorder->piece_room = (size_t)(layout->rate_hz * PIECE_MOST_S);
    for (size_t i = 0; i < layout->channel_count; i++) {
        struct piece *piece =
            memory_new(1, sizeof *piece + recorder->piece_room * sizeof *piece->samples);
        text_copy(piece->device, sizeof piece->device, device);
        text_copy(piece->channel, sizeof piece->channel, layout->channels[i].name);
        piece->cause = GAP_STOPPED;
        recorder->lanes[i] = (struct lane){piece, true};
    }
    text_copy(recorder->beats.device, NAME_SIZE, device);
    return recorder;
}

void recorder_free(struct recorder *recorder)
{
    beat_trends_advance(&recorder->trends, ALL_TIME.end_us);
    recorder_flush(recorder);
    for (size_t i = 0; i < recorder->layout->channel_count; i++)
        free(recorder->lanes[i].piece);
    free(recorder);
}

void recorder_frames(struct recorder *recorder, const int32_t *frames, size_t count,
                     struct span span)
{
    size_t channel_count = recorder->layout->channel_count;
    struct span instant = {0, span.start_us};
    for (size_t i = 1; i <= count; i++) {
        instant.start_us = instant.end_us;
        instant.end_us =
            span.start_us + (span.end_us - span.start_us) * (int64_t)i / (int64_t)count;
        for (struct lane *lane = recorder->lanes; lane < recorder->lanes + channel_count; lane++) {
            int32_t sample = *frames++;
            struct piece *piece = lane->piece;
            if (sample == SAMPLE_MISSING) {
                break_lane(recorder, lane, GAP_LEAD_OFF);
                continue;
            }
            if (piece->count == 0)
                piece->span.start_us = instant.start_us;
            piece->span.end_us = instant.end_us;
            piece->samples[piece->count++] = sample;
            lane->in_gap = false;
            if (piece->count == recorder->piece_room)
                flush_lane(recorder, lane);
        }
    }
}

void recorder_gap(struct recorder *recorder, enum gap_cause cause)
{
    for (size_t i = 0; i < recorder->layout->channel_count; i++)
        break_lane(recorder, &recorder->lanes[i], cause);
}

void recorder_beat(struct recorder *recorder, const struct beat *beat)
{
    struct mark_batch *batch = &recorder->beats;
    /* A strap's beats have no class, so the screen alone judges them. */
    beat_trends_feed(&recorder->trends,
                     &(struct beat){beat->time_us, is_strap(recorder) ? BEAT_NORMAL : beat->class,
                                    beat->rr_ms, beat->quality});
    batch->marks[batch->count++] = (struct mark){beat->time_us, (uint8_t)beat->class, beat->rr_ms};
    if (batch->count == MARKS_MOST)
        flush_batch(recorder, batch);
}

void recorder_intervals(struct recorder *recorder, const struct interval_report *report)
{
    const struct measurements values = interval_measurements(report);
    on_trend(recorder, report->end_us, &values);
}

void recorder_episode(struct recorder *recorder, const struct episode *episode, bool news)
{
    recorder->ongoing[episode->kind] = news ? (struct episode){0} : *episode;
}

void recorder_flush(struct recorder *recorder)
{
    for (size_t i = 0; i < recorder->layout->channel_count; i++)
        flush_lane(recorder, &recorder->lanes[i]);
    beat_trends_advance(&recorder->trends, timestamp_now() - BEAT_DELAY_MOST_US);
    flush_batch(recorder, &recorder->beats);
    flush_trends(recorder);
    for (size_t i = 0; i < COUNT_OF(recorder->ongoing); i++)
        flush_progress(recorder, &recorder->ongoing[i]);
}
