#include "api/report.h"

#include <microhttpd.h>

#include "core/log.h"
#include "core/memory.h"
#include "storage/identity.h"
#include "storage/marks.h"
#include "storage/patient.h"
#include "storage/waveform.h"

/* More than the longest strip holds, with an atrium that fibrillates at 600 a minute. */
#define STRIP_MARKS_MAX 4000
#define UV_PER_MV 1000

void report_subject_read(const struct call *call, const char *device,
                         struct report_subject *subject)
{
    struct feed feed = call->api->host.feed(call->api->host.context);
    patient_get(call->db, &subject->patient);
    text_copy(subject->gateway, sizeof subject->gateway, feed.gateway);
    text_copy(subject->device, sizeof subject->device, device);
    subject->identity = identity_of(call->db, devices_find(call->db, device));
    subject->printed_us = timestamp_now();
    text_copy(subject->font_folder, sizeof subject->font_folder, FONT_FOLDER);
}

static void keep_settings(void *settings, const struct settings_entry *entry)
{
    *(struct parameters *)settings = entry->settings;
}

struct parameters report_settings_read(struct db *db, int64_t device_id, int64_t time_us)
{
    struct parameters settings = {0};
    struct page page = {.range = {ALL_TIME.start_us, time_us}, .limit = 1};
    devices_each_settings(db, device_id, &page, keep_settings, &settings);
    return settings;
}

/* Adds the block's samples that lie in the strip. False when it is damaged. */
static bool add_piece(struct trace *trace, const struct block *block, struct span span)
{
    AUTO_FREE int32_t *samples = memory_new(BLOCK_MAX_SAMPLES, sizeof *samples);
    size_t first = block_index_at(block, span.start_us), end = block_index_at(block, span.end_us);
    if (first >= end)
        return true;
    if (!block_unpack(block, samples))
        return false;
    struct trace_piece piece = {
        {first ? MIN(block_time_us(block, first), span.start_us) : block->span.start_us,
         block_time_us(block, end)},
        end - first,
        memory_new(end - first, sizeof *piece.mv)};
    for (size_t i = first; i < end; i++)
        piece.mv[i - first] =
            (float)(((double)samples[i] - block->baseline) * block->uv_per_count / UV_PER_MV);
    trace->pieces[trace->piece_count++] = piece;
    return true;
}

static int by_start(const void *a, const void *b)
{
    int64_t a_us = ((const struct trace_piece *)a)->span.start_us;
    int64_t b_us = ((const struct trace_piece *)b)->span.start_us;
    return (a_us > b_us) - (a_us < b_us);
}

static void trace_free(struct trace *trace)
{
    for (size_t i = 0; i < trace->piece_count; i++)
        free(trace->pieces[i].mv);
    free(trace->pieces);
    free(trace->gaps);
}

/* Leaves out a channel with neither signal nor a known cause for its absence. */
static void add_trace(struct db *db, const struct stored_channel *channel, int64_t era,
                      struct strip *strip)
{
    struct waveform waveform;
    strip->incomplete |= !waveform_read(db, channel->id, strip->span, &waveform);
    waveform_keep_era(&waveform, era);
    struct trace trace = {.rate_hz = channel->rate_hz,
                          .occasional = !channel->live,
                          .pieces = memory_new(waveform.block_count + 1, sizeof *trace.pieces),
                          .gaps = memory_new(waveform.gap_count + 1, sizeof *trace.gaps),
                          .gap_count = waveform.gap_count};
    text_copy(trace.name, sizeof trace.name, channel->name);
    for (size_t i = 0; i < waveform.block_count; i++)
        strip->incomplete |= !add_piece(&trace, &waveform.blocks[i], strip->span);
    for (size_t i = 0; i < waveform.gap_count; i++)
        trace.gaps[i] = (struct trace_gap){waveform.gaps[i].span, waveform.gaps[i].cause};
    waveform_free(&waveform);
    qsort(trace.pieces, trace.piece_count, sizeof *trace.pieces, by_start);
    if (trace.piece_count || (channel->live && trace.gap_count))
        strip->traces[strip->trace_count++] = trace;
    else
        trace_free(&trace);
}

static void add_beat(void *context, const struct mark *mark)
{
    struct strip *strip = context;
    strip->beats[strip->beat_count++] = (struct beat){
        .time_us = mark->time_us, .class = (enum beat_class)mark->code, .rr_ms = mark->value};
}

static void add_marker(void *context, const struct mark *mark)
{
    struct strip *strip = context;
    if (mark->code < MARKER_KIND_COUNT)
        strip->markers[strip->marker_count++] =
            (struct strip_marker){mark->time_us, (enum marker_kind)mark->code};
}

void report_strip_read(struct db *db, int64_t device_id, int64_t era, struct strip *strip)
{
    struct stored_channel channels[COUNT_OF(strip->traces)];
    size_t count = devices_channels(db, device_id, channels, COUNT_OF(channels));
    for (size_t i = 0; i < count; i++)
        add_trace(db, &channels[i], era, strip);

    struct page beats = {.range = strip->span, .limit = STRIP_MARKS_MAX, .era = era},
                markers = beats;
    strip->beats = memory_new(beats.limit, sizeof *strip->beats);
    strip->markers = memory_new(markers.limit, sizeof *strip->markers);
    marks_each(db, device_id, TRACK_BEATS, &beats, add_beat, strip);
    marks_each(db, device_id, TRACK_MARKERS, &markers, add_marker, strip);
    strip->incomplete |= beats.next || markers.next;
}

void report_strip_free(struct strip *strip)
{
    for (size_t i = 0; i < strip->trace_count; i++)
        trace_free(&strip->traces[i]);
    free(strip->beats);
    free(strip->markers);
}

void reply_unprintable(struct call *call, const struct error *error)
{
    log_error("cannot make a report: %s", error->message);
    reply_problem(call, MHD_HTTP_INTERNAL_SERVER_ERROR, "the report cannot be made: %s",
                  error->message);
}
