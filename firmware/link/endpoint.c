#include "firmware/link/endpoint.h"

#include "firmware/link/bytes.h"
#include "firmware/link/compose.h"

/* So that a long backlog on a fast line does not keep the device from its other work. */
#define MESSAGES_A_POLL 32
#define NO_PARAMETER UINT8_MAX

/* The device's time on the log's clock, which neither wraps nor starts again. */
static uint64_t log_time(struct link_endpoint *endpoint, uint32_t time_ms)
{
    uint64_t *clock_ms = &endpoint->log.state.clock_ms;
    uint32_t ahead_ms = time_ms - endpoint->device_ms, behind_ms = endpoint->device_ms - time_ms;
    if (behind_ms < ahead_ms)
        return *clock_ms > behind_ms ? *clock_ms - behind_ms : 0;
    endpoint->device_ms = time_ms;
    return *clock_ms += ahead_ms;
}

/* True when the line has taken the whole of the last frame. */
static bool drain(struct link_endpoint *endpoint)
{
    while (endpoint->out_taken < endpoint->out_length) {
        size_t taken = endpoint->setup.device->send(endpoint->setup.context,
                                                    endpoint->out + endpoint->out_taken,
                                                    endpoint->out_length - endpoint->out_taken);
        if (taken == 0)
            return false;
        endpoint->out_taken += taken;
    }
    return true;
}

static bool on_write(void *context, const uint8_t *bytes, size_t count)
{
    struct link_endpoint *endpoint = context;
    if (!drain(endpoint))
        return false;
    bytes_copy(endpoint->out, bytes, count);
    endpoint->out_length = count;
    endpoint->out_taken = 0;
    drain(endpoint);
    return true;
}

static void on_closed(void *context)
{
    struct link_endpoint *endpoint = context;
    endpoint->session = (struct link_session){0};
    endpoint->live.count = 0;
}

static void on_opened(void *context, const struct link_identity *identity)
{
    struct link_endpoint *endpoint = context;
    (void)identity;
    endpoint->session.first_event = endpoint->log.state.end.number;
    endpoint->owes_settings = true;
}

/* A change that does not fit is a loss. A mere reminder waits for room. */
static void log_settings(struct link_endpoint *endpoint, enum event_rank rank, uint64_t time_ms)
{
    const struct link_device *device = endpoint->setup.device;
    if (device->parameter_count == 0)
        return;
    const uint16_t *values = device->settings(endpoint->setup.context);
    uint8_t body[EVENT_BODY_MAX];
    struct field_writer writer = {.bytes = body, .size = sizeof body};
    for (uint8_t i = 0; i < device->parameter_count; i++)
        field_put_number(&writer, values[i]);
    if (rank == RANK_RARE || event_log_has_room(&endpoint->log, rank, writer.length))
        endpoint->owes_settings =
            !event_log_add(&endpoint->log, rank, LINK_EVENT_SETTINGS, time_ms, body, writer.length);
}

static void remind_of_settings(struct link_endpoint *endpoint)
{
    if (endpoint->owes_settings)
        log_settings(endpoint, RANK_ROUTINE, endpoint->log.state.clock_ms);
}

static void take_describe(struct link_endpoint *endpoint, struct field_reader *reader)
{
    const struct link_device *device = endpoint->setup.device;
    uint8_t last = (uint8_t)(device->signal_count + device->parameter_count);
    uint8_t part = (uint8_t)field_number(reader, last);
    if (reader->failed)
        return;
    endpoint->session.describing = true;
    endpoint->session.description_part = part;
}

static void take_want(struct link_endpoint *endpoint, struct field_reader *reader)
{
    struct link_session *session = &endpoint->session;
    const struct event_log_state *log = &endpoint->log.state;
    uint8_t flags = (uint8_t)field_number(reader, UINT64_MAX);
    uint32_t committed_events = (uint32_t)field_number(reader, UINT32_MAX);
    uint32_t committed_stored = (uint32_t)field_number(reader, UINT32_MAX);
    uint32_t next_event = (uint32_t)field_number(reader, UINT32_MAX);
    uint32_t next_stored = (uint32_t)field_number(reader, UINT32_MAX);
    uint16_t next_frame = (uint16_t)field_number(reader, UINT16_MAX);
    if (reader->failed)
        return;
    event_log_release(&endpoint->log, committed_events);
    remind_of_settings(endpoint);
    if (!session->wanted || flags & LINK_WANT_EVENTS_AGAIN ||
        session->sending.number < next_event || session->sending.number < log->oldest.number)
        session->sending = event_log_find(&endpoint->log, next_event);

    if (endpoint->has_stored && committed_stored >= log->stored_count) {
        endpoint->has_stored = false;
        endpoint->setup.device->release_stored(endpoint->setup.context);
    } else if (next_stored >= log->stored_count) {
        session->stored_frame = endpoint->stored.frame_count;
    } else if (flags & LINK_WANT_STORED_AGAIN) {
        session->stored_frame = next_stored + 1 == log->stored_count ? next_frame : 0;
    }
    session->wanted = true;
    session->signal_wanted = flags & LINK_WANT_SIGNAL;
}

static void take_interrogate(struct link_endpoint *endpoint, struct field_reader *reader)
{
    struct link_session *session = &endpoint->session;
    uint32_t request = (uint32_t)field_number(reader, UINT32_MAX);
    if (reader->failed || !endpoint->setup.device->report)
        return;
    bool repeated = request == session->interrogation;
    if (repeated && session->reporting)
        return;
    endpoint->owes_settings |= !repeated;
    session->interrogation = request;
    session->reporting = true;
    session->report_part = 0;
}

static struct link_outcome obey(const struct link_endpoint *endpoint, uint8_t type,
                                struct field_reader *reader)
{
    const struct link_device *device = endpoint->setup.device;
    if (type == LINK_EMERGENCY ? !device->emergency : !device->program)
        return (struct link_outcome){NO_PARAMETER, "the device does not take this command"};
    if (type == LINK_EMERGENCY) {
        device->emergency(endpoint->setup.context);
        return (struct link_outcome){0};
    }
    uint16_t values[LINK_PARAMETERS_MAX];
    for (uint8_t i = 0; i < device->parameter_count; i++)
        values[i] = (uint16_t)field_number(reader, UINT16_MAX);
    if (reader->failed || reader->left > 0)
        return (struct link_outcome){NO_PARAMETER, "there must be a value for each parameter"};
    return device->program(endpoint->setup.context, values);
}

/* A command that comes again is answered again, but not obeyed again. */
static void take_command(struct link_endpoint *endpoint, uint8_t type, struct field_reader *reader)
{
    struct link_session *session = &endpoint->session;
    uint32_t request = (uint32_t)field_number(reader, UINT32_MAX);
    if (request == 0 || request < session->command)
        return;
    if (request > session->command)
        session->outcome = obey(endpoint, type, reader);
    session->command = request;
    session->owes_outcome = true;
}

static void on_message(void *context, const uint8_t *bytes, size_t count)
{
    struct field_reader reader = {.bytes = bytes, .left = count};
    uint8_t type = field_byte(&reader);
    if (type == LINK_DESCRIBE)
        take_describe(context, &reader);
    else if (type == LINK_WANT)
        take_want(context, &reader);
    else if (type == LINK_INTERROGATE)
        take_interrogate(context, &reader);
    else if (type == LINK_PROGRAM || type == LINK_EMERGENCY)
        take_command(context, type, &reader);
}

static uint32_t line_time(const struct link_endpoint *endpoint)
{
    const struct link_endpoint_setup *setup = &endpoint->setup;
    return setup->line_clock_ms ? setup->line_clock_ms(setup->context) : endpoint->device_ms;
}

static void resume_clock(struct link_endpoint *endpoint)
{
    uint64_t *clock_ms = &endpoint->log.state.clock_ms;
    /* A clock that runs on is the low half of the log's. Otherwise all that is known is that signal
     * may have been sent for a heartbeat's time after the clock was last saved. */
    *clock_ms += endpoint->setup.clock_runs_on ? endpoint->device_ms - (uint32_t)*clock_ms
                                               : LINK_HEARTBEAT_MS;
    endpoint->ticked_ms = line_time(endpoint);
}

static void copy_name(char name[LINK_NAME_MAX + 1], const char *from)
{
    for (size_t i = 0; i < LINK_NAME_MAX && from[i]; i++)
        name[i] = from[i];
}

void link_endpoint_start(struct link_endpoint *endpoint, const struct link_endpoint_setup *setup,
                         uint32_t now_ms)
{
    static const struct link_callbacks callbacks = {
        .write = on_write, .opened = on_opened, .closed = on_closed, .message = on_message};
    const struct link_device *device = setup->device;
    bytes_wipe(endpoint, sizeof *endpoint);
    endpoint->setup = *setup;
    endpoint->device_ms = now_ms;
    endpoint->owes_settings = true;
    endpoint->live = (struct live){
        .samples = setup->signal_memory,
        .capacity = device->signal_count ? setup->signal_samples / device->signal_count : 0,
        .rate_hz = device->rate_hz,
        .channels = device->signal_count};

    uint64_t log_id = 0;
    setup->random(setup->context, (uint8_t *)&log_id, sizeof log_id);
    event_log_open(&endpoint->log, setup->log_memory, setup->log_size, log_id);
    resume_clock(endpoint);

    copy_name(endpoint->identity.model, setup->model);
    copy_name(endpoint->identity.serial, setup->serial);
    endpoint->identity.capabilities = (device->report ? LINK_DOES_REPORT : 0U) |
                                      (device->program ? LINK_DOES_PROGRAM : 0U) |
                                      (device->emergency ? LINK_DOES_EMERGENCY : 0U);
    struct link_setup channel = {.role = LINK_DEVICE,
                                 .primitives = &link_small_primitives,
                                 .key = setup->key,
                                 .identity = &endpoint->identity,
                                 .callbacks = &callbacks,
                                 .context = endpoint};
    setup->random(setup->context, channel.unique, sizeof channel.unique);
    link_channel_start(&endpoint->channel, &channel);
}

void link_endpoint_receive(struct link_endpoint *endpoint, const uint8_t *bytes, size_t count,
                           uint32_t now_ms)
{
    log_time(endpoint, now_ms);
    link_channel_feed(&endpoint->channel, bytes, count);
}

static void notice_stored(struct link_endpoint *endpoint)
{
    const struct link_device *device = endpoint->setup.device;
    if (endpoint->has_stored || !device->stored ||
        !device->stored(endpoint->setup.context, &endpoint->stored))
        return;
    if (endpoint->stored.frame_count == 0) {
        device->release_stored(endpoint->setup.context);
        return;
    }
    endpoint->has_stored = true;
    endpoint->stored_start_ms = log_time(endpoint, endpoint->stored.start_ms);
    endpoint->session.stored_frame = 0;
    endpoint->log.state.stored_count++;
    event_log_save(&endpoint->log);
}

void link_endpoint_poll(struct link_endpoint *endpoint, uint32_t now_ms)
{
    log_time(endpoint, now_ms);
    uint32_t line_ms = line_time(endpoint);
    link_channel_tick(&endpoint->channel, line_ms - endpoint->ticked_ms);
    endpoint->ticked_ms = line_ms;
    /* A simulated device's own time may be slow, or stand still. */
    if (line_ms - endpoint->heartbeat_ms > LINK_HEARTBEAT_MS)
        endpoint->session.heartbeat_due_ms = 0;
    remind_of_settings(endpoint);
    notice_stored(endpoint);
    for (unsigned sent = 0; sent < MESSAGES_A_POLL && drain(endpoint); sent++) {
        uint8_t message[LINK_MESSAGE_MAX];
        struct field_writer writer = {.bytes = message, .size = sizeof message};
        compose_next(endpoint, &writer);
        if (writer.length == 0 || !link_channel_send(&endpoint->channel, message, writer.length))
            break;
    }
}

void link_endpoint_marker(struct link_endpoint *endpoint, uint8_t marker, uint32_t time_ms)
{
    if (marker < LINK_EVENT_FIRST_LONG)
        event_log_add(&endpoint->log, marker <= LINK_LAST_BEAT_MARKER ? RANK_BEAT : RANK_RARE,
                      marker, log_time(endpoint, time_ms), NULL, 0);
}

void link_endpoint_measurements(struct link_endpoint *endpoint,
                                const struct link_measurement *measurements, size_t count,
                                uint32_t time_ms)
{
    uint8_t body[EVENT_BODY_MAX];
    struct field_writer writer = {.bytes = body, .size = sizeof body};
    compose_measurements(&writer, measurements, count);
    event_log_add(&endpoint->log, RANK_ROUTINE, LINK_EVENT_MEASUREMENTS,
                  log_time(endpoint, time_ms), body, writer.length);
}

void link_endpoint_symptom(struct link_endpoint *endpoint, uint32_t time_ms)
{
    event_log_add(&endpoint->log, RANK_RARE, LINK_EVENT_SYMPTOM, log_time(endpoint, time_ms), NULL,
                  0);
}

void link_endpoint_settings(struct link_endpoint *endpoint, uint32_t time_ms)
{
    log_settings(endpoint, RANK_RARE, log_time(endpoint, time_ms));
}

void link_endpoint_signal(struct link_endpoint *endpoint, const int16_t *frames, size_t count,
                          uint32_t time_ms)
{
    if (endpoint->session.signal_wanted)
        live_add(&endpoint->live, frames, count, log_time(endpoint, time_ms));
}

bool link_endpoint_keeps_up(const struct link_endpoint *endpoint, size_t event_bytes)
{
    return endpoint->session.wanted && event_log_has_room(&endpoint->log, RANK_BEAT, event_bytes);
}

bool link_endpoint_is_empty(const struct link_endpoint *endpoint)
{
    const struct event_log_state *log = &endpoint->log.state;
    return log->oldest.number == log->end.number && log->lost_count == 0 && !endpoint->has_stored;
}
