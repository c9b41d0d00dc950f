/* The routes that give samples: a range of one channel, and an alert's strip. */
#include <microhttpd.h>
#include <string.h>

#include "api/envelope.h"
#include "api/handlers.h"
#include "api/waveform_stream.h"
#include "core/memory.h"
#include "formats/json_records.h"
#include "storage/alerts.h"
#include "storage/eras.h"

/* Without `from`, a standard strip's length. */
#define USUAL_LENGTH_US (10 * US_PER_S)
/* More than the longest strip holds at 300 beats a minute. */
#define STRIP_MAX_BEATS 2000
/* The same for markers, with an atrium that fibrillates at 600. */
#define STRIP_MAX_MARKERS 4000

void get_waveform(struct call *call)
{
    struct span range;
    struct stored_channel channel;
    const char *name = call_parameter(call, "channel");
    int64_t era;
    if (!call_range(call, &range) || !call_era(call, &era))
        return;
    if (!devices_find_channel(call->db, call->device_id, name, &channel)) {
        reply_bad_parameter(call, "channel", "'%s' has no channel '%.64s'", call->subject,
                            name ? name : "");
        return;
    }
    if (!call_parameter(call, "from")) {
        if (!call_parameter(call, "to")) {
            range.end_us = waveform_end_us(call->db, channel.id);
            era = era == ERA_ANY ? ERA_LAST : era;
        }
        range.start_us = range.end_us - USUAL_LENGTH_US;
    }
    if (call_parameter(call, "width")) {
        reply_envelope(call, &channel, range);
        return;
    }

    struct waveform_stream *stream = waveform_stream_new(range, era, "", "");
    call->response = waveform_stream_response(stream);
    if (!waveform_stream_add(stream, call->db, &channel)) {
        response_free(&call->response);
        reply_bad_parameter(call, "to",
                            "the range from 'from' to 'to' holds more than %d samples or %d "
                            "segments; ask for a shorter one",
                            WAVEFORM_MAX_SAMPLES, WAVEFORM_MAX_BLOCKS);
    }
}

void get_strip(struct call *call)
{
    struct alert alert;
    if (!call_alert(call, &alert))
        return;
    int64_t device_id = devices_find(call->db, alert.device);
    struct page page = {.range = {alert.strip_from_us, alert.strip_to_us},
                        .limit = STRIP_MAX_BEATS,
                        .era = alerts_era(call->db, &alert)};
    struct page markers = {.range = page.range, .limit = STRIP_MAX_MARKERS, .era = page.era};
    AUTO_FREE char *opening = json_into_text(
        json_pack("{ss ss so so sI so so s[]}", "alert", alert.id, "device", alert.device, "from",
                  json_time(alert.strip_from_us), "to", json_time(alert.strip_to_us), "era",
                  (json_int_t)page.era, "beats", beats_json(call->db, device_id, &page), "markers",
                  markers_json(call->db, device_id, &markers), "channels"));
    /* The channels are streamed into that last, empty array. */
    static const char closing[] = "]}";
    opening[strlen(opening) - strlen(closing)] = '\0';

    struct stored_channel channels[2 * CHANNELS_MAX];
    size_t count = devices_channels(call->db, device_id, channels, COUNT_OF(channels));
    struct waveform_stream *stream = waveform_stream_new(page.range, page.era, opening, closing);
    call->response = waveform_stream_response(stream);
    for (size_t i = 0; i < count; i++) {
        if (!waveform_stream_add(stream, call->db, &channels[i])) {
            response_free(&call->response);
            reply_problem(
                call, MHD_HTTP_INTERNAL_SERVER_ERROR,
                "the strip is too broken up to send whole; ask for its waveform in parts");
            return;
        }
        if (!channels[i].live)
            waveform_stream_drop_if_empty(stream);
    }
}
