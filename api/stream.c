/* Changes and live signal as server-sent events. */
#include <microhttpd.h>
#include <string.h>

#include "api/follower.h"
#include "api/handlers.h"
#include "core/memory.h"
#include "formats/json_followup.h"
#include "formats/json_records.h"
#include "storage/devices.h"

/* Signal is gathered for this long, so that an event is not sent for every sample. */
#define SIGNAL_EVERY_US (100 * US_PER_MS)
/* Keeps proxies from closing a quiet stream, and lets a client tell it from a dead one. */
#define COMMENT_EVERY_US (5 * US_PER_S)

struct stream {
    struct follower follower;
    struct identity local; /* what the request's identity points to, if it has one */
    bool with_signal;
    int64_t comment_due_us; /* monotonic */
    char *part;
    size_t size;
};

static void put(struct stream *stream, const char *text)
{
    size_t length = strlen(text);
    stream->part = memory_resize(stream->part, stream->size + length + 1, 1);
    memcpy(stream->part + stream->size, text, length + 1);
    stream->size += length;
}

/* Takes over `data`, whose compact text has no line break. */
static void put_event(struct stream *stream, const char *name, const char *id, json_t *data)
{
    char head[2 * CURSOR_SIZE];
    text_format(head, sizeof head, "event: %s\n", name);
    if (id)
        text_append(head, sizeof head, "id: %s\n", id);
    AUTO_FREE char *text = json_into_text(data);
    put(stream, head);
    put(stream, "data: ");
    put(stream, text);
    put(stream, "\n\n");
}

/* With the cursor, so that a client that has had no change yet can still resume. */
static void put_comment(struct stream *stream)
{
    char cursor[CURSOR_SIZE];
    follower_cursor(&stream->follower, cursor);
    put(stream, ": alive\nid: ");
    put(stream, cursor);
    put(stream, "\n\n");
    stream->comment_due_us = timestamp_monotonic() + COMMENT_EVERY_US;
}

static json_t *signal_json(const struct live_signal *signal)
{
    const size_t width = signal->layout.channel_count;
    json_t *channels = json_array();
    for (size_t i = 0; i < width; i++) {
        const struct channel *channel = &signal->layout.channels[i];
        json_t *samples = json_array();
        for (size_t frame = 0; frame < signal->count; frame++) {
            int32_t sample = signal->frames[frame * width + i];
            json_array_append_new(samples,
                                  sample == SAMPLE_MISSING ? json_null() : json_integer(sample));
        }
        json_array_append_new(channels,
                              json_pack("{so so si so}", "name", json_words(channel->name),
                                        "uv_per_count", json_number(channel->uv_per_count),
                                        "baseline", (int)channel->baseline, "samples", samples));
    }
    return json_pack("{so so so so}", "start", json_time(signal->span.start_us), "end",
                     json_time(signal->span.end_us), "rate_hz", json_number(signal->layout.rate_hz),
                     "channels", channels);
}

static void put_item(struct stream *stream, const struct live_item *item)
{
    static const char *const names[] = {
        [LIVE_SIGNAL] = "signal", [LIVE_BEAT] = "beat", [LIVE_MARKER] = "marker"};
    json_t *data = json_pack("{ss}", "device", item->device);
    if (item->kind == LIVE_SIGNAL)
        json_object_update_new(data, signal_json(item->signal));
    else if (item->kind == LIVE_BEAT)
        json_object_update_new(data, json_beat(&item->beat));
    else
        json_object_update_new(data, json_marker(item->marker.time_us, item->marker.kind));
    put_event(stream, names[item->kind], NULL, data);
}

/* False when the stream must end. A client learns why when it asks again. */
static bool gather(struct stream *stream)
{
    CLEANUP(response_free) struct response refusal = {0};
    json_t *changes = follower_wait(
        &stream->follower, stream->with_signal ? SIGNAL_EVERY_US : COMMENT_EVERY_US, &refusal);
    if (!changes)
        return false;
    for (size_t i = 0; i < json_array_size(changes); i++) {
        json_t *change = json_array_get(changes, i);
        put_event(stream, "change", json_string_value(json_object_get(change, "cursor")),
                  json_incref(change));
    }
    json_decref(changes);

    struct live_item *items = live_take(stream->follower.listener);
    for (const struct live_item *item = items; item; item = item->next)
        put_item(stream, item);
    live_items_free(items);
    return true;
}

static const char *next_part(void *state, size_t *size)
{
    struct stream *stream = state;
    for (stream->size = 0; stream->size == 0;) {
        if (timestamp_monotonic() >= stream->comment_due_us)
            put_comment(stream);
        else if (!gather(stream))
            return NULL;
    }
    *size = stream->size;
    return stream->part;
}

static void free_stream(void *state)
{
    struct stream *stream = state;
    live_leave(stream->follower.listener);
    free(stream->part);
    free(stream);
}

static bool read_signal(struct call *call, const char **device)
{
    *device = call_parameter(call, "signal");
    if (*device && strcmp(*device, "all") == 0) {
        *device = LIVE_EVERY_DEVICE;
    } else if (*device && !devices_find(call->db, *device)) {
        reply_bad_parameter(call, "signal", "'%.64s' is neither a device nor 'all'", *device);
        return false;
    }
    return true;
}

void get_stream(struct call *call)
{
    /* The header wins: a client that reconnects repeats its first URL. */
    const char *cursor = call->request->last_event_id;
    if (!cursor || !*cursor)
        cursor = call_parameter(call, "after");
    struct follower follower;
    const char *signal;
    if (!follower_begin(&follower, call, cursor ? cursor : "now") || !read_signal(call, &signal) ||
        !follower_join(&follower, call, signal))
        return;
    struct stream *stream = memory_new(1, sizeof *stream);
    *stream = (struct stream){
        .follower = follower, .local = call->identity, .with_signal = signal != NULL};
    if (follower.request.identity)
        stream->follower.request.identity = &stream->local;
    /* The header keeps nginx from holding events back. */
    call->response = (struct response){.status = MHD_HTTP_OK,
                                       .content_type = "text/event-stream",
                                       .header_name = "X-Accel-Buffering",
                                       .header_value = "no",
                                       .stream = {stream, next_part, free_stream}};
}
