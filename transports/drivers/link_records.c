#include "transports/drivers/link_records.h"

#include "core/timestamp.h"
#include "firmware/link/device.h"

/* 139 years: no sum of a few such times overflows in microseconds. */
#define TIME_MAX_MS (UINT64_C(1) << 42)
#define ALL_REPORT_PARTS ((1U << (1 + LINK_SERIES_COUNT)) - 1)

static int64_t read_time_us(struct field_reader *reader)
{
    return (int64_t)field_number(reader, TIME_MAX_MS) * US_PER_MS;
}

void link_records_heartbeat(struct link_records *records, struct field_reader *reader)
{
    int64_t time_us = read_time_us(reader);
    uint64_t events_sent = field_number(reader, UINT32_MAX);
    uint64_t stored_sent = field_number(reader, UINT32_MAX);
    reader->failed |= time_us < records->clock_us;
    if (reader->failed)
        return;
    records->has_clock = true;
    records->clock_us = time_us;
    records->events_missed |= events_sent > records->taken.next_event;
    records->stored_missed |= stored_sent > records->taken.next_electrogram;
    records->sink->clock(records->sink->context, time_us);
}

static void read_measurements(struct field_reader *reader, struct measurements *measurements)
{
    static const struct {
        enum measurement_kind kind;
        double scale;
    } kinds[LINK_MEASURED_COUNT] = {
        [LINK_BATTERY_MV] = {MEASURED_BATTERY_V, 1000},
        [LINK_A_IMPEDANCE_OHM] = {MEASURED_A_IMPEDANCE_OHM, 1},
        [LINK_V_IMPEDANCE_OHM] = {MEASURED_V_IMPEDANCE_OHM, 1},
        [LINK_A_SENSED_UV] = {MEASURED_A_SENSED_MV, 1000},
        [LINK_V_SENSED_UV] = {MEASURED_V_SENSED_MV, 1000},
        [LINK_SPO2_PERCENT] = {MEASURED_SPO2_PERCENT, 1},
        [LINK_PULSE_BPM] = {MEASURED_PULSE_BPM, 1},
        [LINK_BATTERY_PERCENT] = {MEASURED_BATTERY_PERCENT, 1},
    };
    *measurements = (struct measurements){0};
    for (uint64_t left = field_number(reader, UINT8_MAX); left > 0; left--) {
        uint64_t kind = field_number(reader, UINT64_MAX);
        double value = (double)field_number(reader, UINT32_MAX);
        if (kind < COUNT_OF(kinds))
            measurements_set(measurements, kinds[kind].kind, value / kinds[kind].scale);
    }
}

/* False when the sink has no room for it now. One that cannot be understood is passed over, or it
 * would hold up all those behind it for ever. */
static bool offer_event(const struct link_records *records, uint8_t tag, struct device_event event,
                        struct field_reader body)
{
    const struct driver_sink *sink = records->sink;
    size_t body_size = body.left;
    struct measurements measurements;
    struct parameters settings;
    if (tag < MARKER_KIND_COUNT) {
        event.kind = EVENT_MARKER;
        event.marker = (enum marker_kind)tag;
    } else if (tag == LINK_EVENT_MEASUREMENTS) {
        event.kind = EVENT_MEASUREMENTS;
        event.measurements = &measurements;
        read_measurements(&body, &measurements);
    } else if (tag == LINK_EVENT_SETTINGS) {
        event.kind = EVENT_SETTINGS;
        event.settings = &settings;
        link_description_read_settings(records->description, &body, &settings);
    } else if (tag == LINK_EVENT_LOSS) {
        event.kind = EVENT_LOSS;
        event.loss.count = (int64_t)field_number(&body, UINT32_MAX);
        event.loss.length_us = read_time_us(&body);
    } else if (tag == LINK_EVENT_SYMPTOM) {
        event.kind = EVENT_SYMPTOM;
    } else {
        return true;
    }
    if (body.failed) {
        sink->dropped(sink->context, body_size, 0);
        return true;
    }
    if (!sink->event(sink->context, &event))
        return false;
    /* Those of a backlog are history. The device logs the present ones in every session. */
    if (event.kind == EVENT_SETTINGS && event.number >= records->description->session_event)
        sink->settings(sink->context, &settings);
    return true;
}

void link_records_events(struct link_records *records, struct field_reader *reader)
{
    struct device_event event = {.number = field_number(reader, UINT32_MAX)};
    event.time_us = read_time_us(reader);
    for (; reader->left > 0; event.number++) {
        uint8_t tag = field_byte(reader);
        event.time_us += read_time_us(reader);
        struct field_reader body = {0};
        if (tag >= LINK_EVENT_FIRST_LONG)
            body = field_block(reader);
        if (reader->failed)
            return;
        if (event.number < records->taken.next_event)
            continue;
        if (!records->has_clock || event.number > records->taken.next_event ||
            !offer_event(records, tag, event, body)) {
            records->events_missed = true;
            return;
        }
        records->taken.next_event++;
    }
}

static int32_t widen(int16_t sample)
{
    return sample == LINK_ELECTRODE_OFF ? SAMPLE_MISSING : sample;
}

void link_records_signal(struct link_records *records, struct field_reader *reader)
{
    const struct signal_layout *layout = &records->description->layout;
    int16_t packed[PACKED_FRAMES_MAX * LINK_SIGNALS_MAX];
    int32_t frames[COUNT_OF(packed)];
    int64_t origin_us = read_time_us(reader);
    double periods = (double)field_number(reader, UINT16_MAX);
    size_t count = packing_read(reader, packed, (uint8_t)layout->channel_count);
    reader->failed |= layout->channel_count == 0;
    if (reader->failed || !records->has_clock)
        return;
    for (size_t i = 0; i < count * layout->channel_count; i++)
        frames[i] = widen(packed[i]);
    records->sink->timed_frames(records->sink->context,
                                origin_us + s_to_us(periods / layout->rate_hz), frames, count);
}

static void read_report_part(struct interrogation *interrogation, uint64_t part,
                             struct field_reader *reader)
{
    struct rate_histogram *histogram = &interrogation->histogram;
    if (part == 0) {
        interrogation->time_us = read_time_us(reader);
        interrogation->counted_s = (int64_t)field_number(reader, UINT32_MAX);
        interrogation->mode_switch_s = (int64_t)field_number(reader, UINT32_MAX);
        histogram->first_bpm = (int)field_number(reader, UINT8_MAX);
        histogram->bin_bpm = (int)field_number(reader, UINT8_MAX);
        read_measurements(reader, &interrogation->measurements);
    } else if (part - 1 == LINK_MARKER_COUNTS) {
        size_t kinds = (size_t)field_number(reader, LINK_EVENT_FIRST_LONG);
        for (size_t i = 0; i < kinds; i++) {
            int64_t count = (int64_t)field_number(reader, UINT32_MAX);
            if (i < MARKER_KIND_COUNT)
                interrogation->markers[i] = count;
        }
    } else {
        int64_t *counts = histogram->counts[part - 1 - LINK_A_SENSED];
        histogram->bin_count = (size_t)field_number(reader, HISTOGRAM_BINS_MAX);
        for (size_t i = 0; i < histogram->bin_count; i++)
            counts[i] = (int64_t)field_number(reader, UINT32_MAX);
    }
}

void link_records_report(struct link_records *records, struct field_reader *reader)
{
    uint64_t number = field_number(reader, UINT32_MAX);
    uint64_t part = field_number(reader, UINT64_MAX);
    if (reader->failed || number == 0 || number != records->interrogation_number ||
        part > LINK_SERIES_COUNT || !records->has_clock)
        return;
    struct interrogation read = records->interrogation;
    read_report_part(&read, part, reader);
    if (reader->failed)
        return;
    records->interrogation = read;
    records->report_parts |= 1U << part;
    if (records->report_parts != ALL_REPORT_PARTS)
        return;
    records->interrogation_number = records->report_parts = 0;
    records->interrogation = (struct interrogation){0};
    read.run = records->description->log + records->description->run;
    if (records->sink->interrogation)
        records->sink->interrogation(records->sink->context, &read);
}

static void begin_stored(struct link_records *records, uint64_t number, struct field_reader *reader)
{
    struct stored_electrogram stored = {.number = number, .start_us = read_time_us(reader)};
    stored.rate_hz = (double)field_number(reader, RATE_MAX_HZ);
    stored.count = (size_t)field_number(reader, STORED_FRAMES_MAX);
    field_text(reader, stored.trigger, sizeof stored.trigger);
    reader->failed |= stored.rate_hz < RATE_MIN_HZ || !text_is_name(stored.trigger);
    if (reader->failed)
        return;
    stored.frames_uv = (const int32_t(*)[LINK_STORED_CHANNELS])records->stored_uv;
    records->stored = stored;
    records->stored_frames = 0;
}

void link_records_stored(struct link_records *records, struct field_reader *reader)
{
    uint64_t number = field_number(reader, UINT32_MAX - 1);
    uint64_t first = field_number(reader, STORED_FRAMES_MAX);
    if (reader->failed || number < records->taken.next_electrogram)
        return;
    if (first == 0)
        begin_stored(records, number, reader);
    if (number != records->stored.number || first != records->stored_frames) {
        records->stored_missed |=
            number != records->stored.number || first > records->stored_frames;
        return;
    }
    int16_t packed[PACKED_FRAMES_MAX * LINK_STORED_CHANNELS];
    size_t count = packing_read(reader, packed, LINK_STORED_CHANNELS);
    reader->failed |= count > records->stored.count - records->stored_frames;
    if (reader->failed)
        return;
    for (size_t i = 0; i < count; i++, records->stored_frames++)
        for (size_t c = 0; c < LINK_STORED_CHANNELS; c++)
            records->stored_uv[records->stored_frames][c] =
                widen(packed[i * LINK_STORED_CHANNELS + c]);
    link_records_offer_stored(records);
}

void link_records_offer_stored(struct link_records *records)
{
    if (records->stored_frames == 0 || records->stored_frames < records->stored.count ||
        !records->has_clock ||
        !records->sink->electrogram(records->sink->context, &records->stored))
        return;
    records->taken.next_electrogram = records->stored.number + 1;
    records->stored_frames = 0;
}
