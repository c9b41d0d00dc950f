#include "api/envelope.h"

#include "api/waveform_stream.h"
#include "core/memory.h"
#include "formats/json_records.h"
#include "storage/envelope.h"

static json_t *envelope_json(const struct stored_channel *channel, const struct envelope *envelope)
{
    json_t *least = json_array(), *most = json_array(), *gaps = json_array();
    for (size_t i = 0; i < envelope->width; i++) {
        const struct envelope_column *column = &envelope->columns[i];
        bool empty = column->least > column->most;
        json_array_append_new(least, empty ? json_null() : json_integer(column->least));
        json_array_append_new(most, empty ? json_null() : json_integer(column->most));
    }
    for (size_t i = 0; i < envelope->gap_count; i++)
        waveform_add_gap(gaps, envelope->gaps[i].span, envelope->gaps[i].cause);
    int64_t edge_s = (envelope->edge_us + US_PER_S - 1) / US_PER_S;
    return json_pack("{so so so si so so si sI so so so sb}", "channel", json_words(channel->name),
                     "from", json_time(envelope->range.start_us), "to",
                     json_time(envelope->range.end_us), "width", (int)envelope->width, "rate_hz",
                     json_number(channel->rate_hz), "uv_per_count",
                     json_number(channel->uv_per_count), "baseline", channel->baseline, "edge_s",
                     (json_int_t)edge_s, "min", least, "max", most, "gaps", gaps, "more_gaps",
                     envelope->more_gaps);
}

void reply_envelope(struct call *call, const struct stored_channel *channel, struct span range)
{
    const char *text = call_parameter(call, "width");
    int64_t width;
    if (!text_to_integer(text, &width) || width < 1 || width > ENVELOPE_MAX_WIDTH) {
        reply_bad_parameter(call, "width", "'%.40s' is not a whole number from 1 to %d", text,
                            ENVELOPE_MAX_WIDTH);
        return;
    }
    if (!call_parameter(call, "to"))
        range.end_us = MAX(waveform_end_us(call->db, channel->id), range.start_us);
    AUTO_FREE struct envelope *envelope = envelope_read(call->db, channel, range, (size_t)width);
    reply_json(call, envelope_json(channel, envelope));
}
