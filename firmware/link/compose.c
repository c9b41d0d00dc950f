#include "firmware/link/compose.h"

#include "firmware/link/packing.h"

#define STORED_CHUNK_FRAMES 96
/* On a line that the live signal fills, a stored electrogram still gets a turn this often. */
#define STORED_TURN_MS 1000

static void describe_signal(struct field_writer *writer, const struct link_signal *signal)
{
    field_put_text(writer, signal->name);
    field_put_number(writer, signal->kind);
    field_put_number(writer, signal->nv_per_count);
    field_put_number(writer, field_fold(signal->baseline));
}

static void describe_parameter(struct field_writer *writer, struct link_parameter parameter)
{
    field_put_text(writer, parameter.name);
    field_put_text(writer, parameter.unit);
    field_put_number(writer, parameter.scale);
    field_put_number(writer, parameter.least);
    field_put_number(writer, parameter.most);
    field_put_number(writer, parameter.step);
    field_put_number(writer, parameter.may_be_off);
    field_put_number(writer, parameter.modes);
    uint16_t words = parameter.words ? (uint16_t)(parameter.most + 1) : 0;
    field_put_number(writer, words);
    for (uint16_t i = 0; i < words; i++)
        field_put_text(writer, parameter.words[i]);
}

static void description(struct link_endpoint *endpoint, struct field_writer *writer)
{
    const struct link_device *device = endpoint->setup.device;
    const struct event_log_state *log = &endpoint->log.state;
    struct link_session *session = &endpoint->session;
    uint8_t part = session->description_part++;
    session->describing = part < device->signal_count + device->parameter_count;
    field_put_byte(writer, LINK_DESCRIPTION);
    field_put_number(writer, part);
    if (part == 0) {
        field_put_number(writer, log->id);
        field_put_number(writer, log->run);
        field_put_number(writer, log->oldest.number);
        field_put_number(writer, session->first_event);
        field_put_number(writer, device->rate_hz);
        field_put_number(writer, device->signal_count);
        field_put_number(writer, device->parameter_count);
    } else if (part <= device->signal_count) {
        describe_signal(writer, &device->signals[part - 1]);
    } else {
        uint8_t index = (uint8_t)(part - 1 - device->signal_count);
        describe_parameter(writer, device->parameter(endpoint->setup.context, index));
    }
}

static bool stored_unsent(const struct link_endpoint *endpoint)
{
    return endpoint->has_stored && endpoint->session.stored_frame < endpoint->stored.frame_count;
}

static void heartbeat(struct link_endpoint *endpoint, struct field_writer *writer)
{
    const struct event_log_state *log = &endpoint->log.state;
    /* A time that has been told must not come again after a restart. */
    event_log_save(&endpoint->log);
    endpoint->session.heartbeat_due_ms = log->clock_ms + LINK_HEARTBEAT_MS;
    endpoint->heartbeat_ms = endpoint->ticked_ms;
    field_put_byte(writer, LINK_HEARTBEAT);
    field_put_number(writer, log->clock_ms);
    field_put_number(writer, endpoint->session.sending.number);
    field_put_number(writer,
                     endpoint->has_stored && !stored_unsent(endpoint) ? log->stored_count : 0);
}

static void events(struct link_endpoint *endpoint, struct field_writer *writer)
{
    struct event_place *place = &endpoint->session.sending;
    field_put_byte(writer, LINK_EVENTS);
    field_put_number(writer, place->number);
    field_put_number(writer, place->time_ms);
    event_log_read(&endpoint->log, place, writer);
}

void compose_measurements(struct field_writer *writer, const struct link_measurement *measurements,
                          size_t count)
{
    field_put_number(writer, count);
    for (size_t i = 0; i < count; i++) {
        field_put_number(writer, measurements[i].kind);
        field_put_number(writer, measurements[i].value);
    }
}

static void report(struct link_endpoint *endpoint, struct field_writer *writer)
{
    struct link_session *session = &endpoint->session;
    struct link_report told = {0};
    endpoint->setup.device->report(endpoint->setup.context, &told);
    uint8_t part = session->report_part++;
    session->reporting = part < LINK_SERIES_COUNT;
    field_put_byte(writer, LINK_REPORT);
    field_put_number(writer, session->interrogation);
    field_put_number(writer, part);
    if (part == 0) {
        field_put_number(writer, endpoint->log.state.clock_ms);
        field_put_number(writer, told.counted_s);
        field_put_number(writer, told.mode_switch_s);
        field_put_number(writer, told.first_bpm);
        field_put_number(writer, told.bin_bpm);
        compose_measurements(writer, told.measurements, told.measurement_count);
        return;
    }
    const uint32_t *counts = told.series[part - 1];
    uint8_t length = part - 1 == LINK_MARKER_COUNTS ? told.marker_kinds : told.bins;
    field_put_number(writer, length);
    for (uint8_t i = 0; i < length; i++)
        field_put_number(writer, counts ? counts[i] : 0);
}

static void outcome(struct link_session *session, struct field_writer *writer)
{
    session->owes_outcome = false;
    field_put_byte(writer, LINK_OUTCOME);
    field_put_number(writer, session->command);
    field_put_number(writer, session->outcome.reason != NULL);
    if (session->outcome.reason) {
        field_put_number(writer, session->outcome.parameter);
        field_put_text(writer, session->outcome.reason);
    }
}

static void stored(struct link_endpoint *endpoint, struct field_writer *writer)
{
    struct link_session *session = &endpoint->session;
    int16_t samples[STORED_CHUNK_FRAMES * LINK_STORED_CHANNELS];
    uint16_t left = endpoint->stored.frame_count - session->stored_frame;
    uint16_t count = left < STORED_CHUNK_FRAMES ? left : STORED_CHUNK_FRAMES;
    for (uint16_t i = 0; i < count; i++)
        for (uint8_t c = 0; c < LINK_STORED_CHANNELS; c++)
            samples[i * LINK_STORED_CHANNELS + c] = endpoint->setup.device->stored_sample_uv(
                endpoint->setup.context, (uint16_t)(session->stored_frame + i), c);
    field_put_byte(writer, LINK_STORED);
    field_put_number(writer, endpoint->log.state.stored_count - 1);
    field_put_number(writer, session->stored_frame);
    if (session->stored_frame == 0) {
        field_put_number(writer, endpoint->stored_start_ms);
        field_put_number(writer, endpoint->stored.rate_hz);
        field_put_number(writer, endpoint->stored.frame_count);
        field_put_text(writer, endpoint->stored.trigger);
    }
    session->stored_frame += (uint16_t)packing_write(writer, samples, count, LINK_STORED_CHANNELS);
    session->stored_due_ms = endpoint->log.state.clock_ms + STORED_TURN_MS;
}

void compose_next(struct link_endpoint *endpoint, struct field_writer *writer)
{
    struct link_session *session = &endpoint->session;
    uint64_t now_ms = endpoint->log.state.clock_ms;
    bool signal_due = live_due(&endpoint->live, now_ms);
    if (session->owes_outcome) {
        outcome(session, writer);
    } else if (session->describing) {
        description(endpoint, writer);
    } else if (!session->wanted) {
        return;
    } else if (now_ms >= session->heartbeat_due_ms) {
        heartbeat(endpoint, writer);
    } else if (session->sending.number < endpoint->log.state.end.number) {
        events(endpoint, writer);
    } else if (session->reporting) {
        report(endpoint, writer);
    } else if (stored_unsent(endpoint) && (!signal_due || now_ms >= session->stored_due_ms)) {
        stored(endpoint, writer);
    } else if (signal_due) {
        field_put_byte(writer, LINK_SIGNAL);
        live_take(&endpoint->live, writer);
    }
}
