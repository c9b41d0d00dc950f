#include "api/waveform_stream.h"

#include <microhttpd.h>
#include <string.h>

#include "core/log.h"
#include "core/memory.h"
#include "formats/json_records.h"

/* "-2147483648," */
#define SAMPLE_MAX_CHARACTERS 12

struct trace {
    struct stored_channel channel; /* with the calibration of the samples in range */
    struct waveform waveform;
};

struct waveform_stream {
    struct span range;
    int64_t era;
    char *closing;
    struct trace *traces;
    size_t trace_count;

    size_t trace, block; /* what comes next */
    json_t *gaps;        /* of that trace; NULL until it has begun */
    size_t segments;     /* begun in that trace */
    int64_t end_us;      /* of the last samples written */
    int64_t end_era;
    bool ended;

    int32_t *samples;
    char *text;
    size_t size, room;
};

static char *reserve(struct waveform_stream *stream, size_t size)
{
    if (stream->size + size > stream->room) {
        stream->room = 2 * (stream->size + size);
        stream->text = memory_resize(stream->text, stream->room, 1);
    }
    return stream->text + stream->size;
}

static void put(struct waveform_stream *stream, const char *text)
{
    size_t size = strlen(text);
    memcpy(reserve(stream, size + 1), text, size + 1);
    stream->size += size;
}

/* Writes the text before it, then the value, whose reference it takes over. */
static void put_value(struct waveform_stream *stream, const char *before, json_t *value)
{
    AUTO_FREE char *text = json_into_text(value);
    put(stream, before);
    put(stream, text);
}

/* By hand, since printf would take most of the request's time. */
static void put_samples(struct waveform_stream *stream, const int32_t *samples, size_t count)
{
    char *to = reserve(stream, count * SAMPLE_MAX_CHARACTERS);
    for (size_t i = 0; i < count; i++) {
        char digits[SAMPLE_MAX_CHARACTERS];
        size_t length = 0;
        uint32_t rest = samples[i] < 0 ? 0 - (uint32_t)samples[i] : (uint32_t)samples[i];
        do
            digits[length++] = (char)('0' + rest % 10);
        while (rest /= 10);
        if (i > 0)
            *to++ = ',';
        if (samples[i] < 0)
            *to++ = '-';
        while (length)
            *to++ = digits[--length];
    }
    stream->size = (size_t)(to - stream->text);
}

void waveform_add_gap(json_t *gaps, struct span span, enum gap_cause cause)
{
    json_array_append_new(gaps, json_pack("{so so ss}", "start", json_time(span.start_us), "end",
                                          json_time(span.end_us), "cause", gap_cause_names[cause]));
}

static void begin_trace(struct waveform_stream *stream, const struct trace *trace)
{
    put_value(stream,
              stream->trace ? ",{\"channel\":" : "{\"channel\":", json_words(trace->channel.name));
    put_value(stream, ",\"rate_hz\":", json_number(trace->channel.rate_hz));
    put_value(stream, ",\"uv_per_count\":", json_number(trace->channel.uv_per_count));
    put_value(stream, ",\"baseline\":", json_integer(trace->channel.baseline));
    put(stream, ",\"segments\":[");
    stream->gaps = json_array();
    for (size_t i = 0; i < trace->waveform.gap_count; i++)
        waveform_add_gap(stream->gaps, trace->waveform.gaps[i].span, trace->waveform.gaps[i].cause);
    stream->block = stream->segments = 0;
}

static void end_segment(struct waveform_stream *stream)
{
    if (stream->segments == 0)
        return;
    put_value(stream, "],\"end\":", json_time(stream->end_us));
    put(stream, "}");
}

/* `rest` is the first block left out, if any is. */
static void end_trace(struct waveform_stream *stream, const struct block *rest)
{
    end_segment(stream);
    put_value(stream, "],\"gaps\":", stream->gaps);
    put_value(stream, ",\"next\":", rest ? json_time(rest->span.start_us) : json_null());
    put(stream, "}");
    stream->gaps = NULL;
    stream->trace++;
}

static bool has_samples_in(const struct block *block, struct span range)
{
    return block_index_at(block, range.start_us) < block_index_at(block, range.end_us);
}

static void put_block(struct waveform_stream *stream, const struct block *block)
{
    size_t first = block_index_at(block, stream->range.start_us);
    size_t end = block_index_at(block, stream->range.end_us);
    if (!block_unpack(block, stream->samples)) {
        log_error("the signal stored from %s is damaged",
                  timestamp_format(block->span.start_us).text);
        waveform_add_gap(stream->gaps, block->span, GAP_STORAGE);
        return;
    }
    if (stream->segments > 0 && block_time_us(block, first) == stream->end_us &&
        block->era == stream->end_era) {
        put(stream, ",");
    } else {
        end_segment(stream);
        put_value(stream, stream->segments++ ? ",{\"start\":" : "{\"start\":",
                  json_time(block_time_us(block, first)));
        put_value(stream, ",\"era\":", json_integer(block->era));
        put(stream, ",\"samples\":[");
    }
    put_samples(stream, stream->samples + first, end - first);
    stream->end_us = block_time_us(block, end);
    stream->end_era = block->era;
}

static void advance(struct waveform_stream *stream)
{
    if (stream->trace == stream->trace_count) {
        put(stream, stream->closing);
        stream->ended = true;
        return;
    }
    const struct trace *trace = &stream->traces[stream->trace];
    if (!stream->gaps)
        begin_trace(stream, trace);
    if (stream->block == trace->waveform.block_count) {
        end_trace(stream, NULL);
        return;
    }
    const struct block *block = &trace->waveform.blocks[stream->block++];
    if (!has_samples_in(block, stream->range))
        return;
    /* One answer has one calibration, so it stops where the settings were changed. */
    if (block->rate_hz != trace->channel.rate_hz || block->baseline != trace->channel.baseline ||
        block->uv_per_count != trace->channel.uv_per_count)
        end_trace(stream, block);
    else
        put_block(stream, block);
}

static const char *next_part(void *state, size_t *size)
{
    struct waveform_stream *stream = state;
    while (stream->size == 0 && !stream->ended)
        advance(stream);
    *size = stream->size;
    stream->size = 0;
    return *size ? stream->text : NULL;
}

static void free_stream(void *state)
{
    struct waveform_stream *stream = state;
    for (size_t i = 0; i < stream->trace_count; i++)
        waveform_free(&stream->traces[i].waveform);
    json_decref(stream->gaps);
    free(stream->traces);
    free(stream->closing);
    free(stream->samples);
    free(stream->text);
    free(stream);
}

struct waveform_stream *waveform_stream_new(struct span range, int64_t era, const char *opening,
                                            const char *closing)
{
    struct waveform_stream *stream = memory_new(1, sizeof *stream);
    stream->range = range;
    stream->era = era;
    stream->closing = memory_copy(closing, strlen(closing) + 1);
    stream->samples = memory_new(BLOCK_MAX_SAMPLES, sizeof *stream->samples);
    put(stream, opening);
    return stream;
}

bool waveform_stream_add(struct waveform_stream *stream, struct db *db,
                         const struct stored_channel *channel)
{
    stream->traces = memory_resize(stream->traces, stream->trace_count + 1, sizeof *stream->traces);
    struct trace *trace = &stream->traces[stream->trace_count++];
    trace->channel = *channel;
    if (!waveform_read(db, channel->id, stream->range, &trace->waveform))
        return false;
    waveform_keep_era(&trace->waveform, stream->era);
    for (size_t i = 0; i < trace->waveform.block_count; i++) {
        const struct block *block = &trace->waveform.blocks[i];
        if (has_samples_in(block, stream->range)) {
            trace->channel.rate_hz = block->rate_hz;
            trace->channel.uv_per_count = block->uv_per_count;
            trace->channel.baseline = block->baseline;
            break;
        }
    }
    return true;
}

void waveform_stream_drop_if_empty(struct waveform_stream *stream)
{
    struct waveform *last = &stream->traces[stream->trace_count - 1].waveform;
    for (size_t i = 0; i < last->block_count; i++)
        if (has_samples_in(&last->blocks[i], stream->range))
            return;
    waveform_free(last);
    stream->trace_count--;
}

struct response waveform_stream_response(struct waveform_stream *stream)
{
    return (struct response){.status = MHD_HTTP_OK,
                             .content_type = "application/json",
                             .stream = {stream, next_part, free_stream}};
}
