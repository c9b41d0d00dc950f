/* Devices that speak the link protocol (docs/link.md). This file asks, and asks again. */
#include <sodium.h>
#include <string.h>

#include "core/memory.h"
#include "core/timestamp.h"
#include "firmware/link/channel.h"
#include "transports/drivers/link_records.h"
#include "transports/drivers/link_sodium.h"

/* Longer than two whole frames take at 960 bytes a second. */
#define RETRY_US (600 * US_PER_MS)
#define WANT_EVERY_US US_PER_S
/* Nobody is still waiting by then, so a command must not take effect later. */
#define COMMAND_LIFE_US (10 * US_PER_S)

struct command {
    uint8_t bytes[LINK_MESSAGE_MAX];
    size_t length; /* 0 once it is answered */
    int64_t due_us, expires_us;
};

/* All this is zeroed when a session ends. */
struct session {
    enum {
        CLOSED,
        DESCRIBING,
        RUNNING
    } stage;
    struct device_identity identity;
    uint32_t capabilities;
    struct link_description description;
    struct link_records records;
    struct event_cursor committed;
    uint32_t interrogations, commands;
    struct command command;
    int64_t describe_due_us, want_due_us, again_due_us, interrogate_due_us;
};

struct link_driver {
    struct driver_sink sink;
    uint8_t key[DEVICE_KEY_SIZE];
    bool signal_wanted, programming;
    int64_t now_us;
    struct link_channel channel;
    struct session session;
};

static bool send_numbers(struct link_driver *driver, uint8_t type, const uint64_t *numbers,
                         size_t count)
{
    uint8_t bytes[LINK_MESSAGE_MAX];
    struct field_writer writer = {.bytes = bytes, .size = sizeof bytes};
    field_put_byte(&writer, type);
    for (size_t i = 0; i < count; i++)
        field_put_number(&writer, numbers[i]);
    return link_channel_send(&driver->channel, bytes, writer.length);
}

static void send_want(struct link_driver *driver)
{
    struct session *session = &driver->session;
    struct link_records *records = &session->records;
    /* What was already on its way shows the same gap, and must not send the device back again. */
    bool again = (records->events_missed || records->stored_missed) &&
                 driver->now_us >= session->again_due_us;
    if (!again && driver->now_us < session->want_due_us)
        return;
    const uint64_t numbers[] = {
        (driver->signal_wanted ? LINK_WANT_SIGNAL : 0U) |
            (again && records->events_missed ? LINK_WANT_EVENTS_AGAIN : 0U) |
            (again && records->stored_missed ? LINK_WANT_STORED_AGAIN : 0U),
        session->committed.next_event,
        session->committed.next_electrogram,
        records->taken.next_event,
        records->stored_frames ? records->stored.number : records->taken.next_electrogram,
        records->stored_frames,
    };
    if (!send_numbers(driver, LINK_WANT, numbers, COUNT_OF(numbers)))
        return;
    session->want_due_us = driver->now_us + WANT_EVERY_US;
    if (again) {
        session->again_due_us = driver->now_us + RETRY_US;
        records->events_missed = records->stored_missed = false;
    }
}

static void send_due(struct link_driver *driver)
{
    struct session *session = &driver->session;
    struct command *command = &session->command;
    int64_t now_us = driver->now_us;
    if (session->stage == DESCRIBING && now_us >= session->describe_due_us) {
        uint64_t part = (uint64_t)link_description_missing(&session->description);
        if (send_numbers(driver, LINK_DESCRIBE, &part, 1))
            session->describe_due_us = now_us + RETRY_US;
    }
    if (session->stage != RUNNING)
        return;
    if (now_us >= command->expires_us)
        command->length = 0;
    if (command->length > 0 && now_us >= command->due_us &&
        link_channel_send(&driver->channel, command->bytes, command->length))
        command->due_us = now_us + RETRY_US;
    send_want(driver);
    uint64_t interrogation = session->records.interrogation_number;
    if (interrogation && now_us >= session->interrogate_due_us &&
        send_numbers(driver, LINK_INTERROGATE, &interrogation, 1))
        session->interrogate_due_us = now_us + 2 * RETRY_US;
}

static void take_description(struct link_driver *driver, struct field_reader *reader)
{
    const struct driver_sink *sink = &driver->sink;
    struct session *session = &driver->session;
    struct link_description *description = &session->description;
    session->describe_due_us = driver->now_us + RETRY_US;
    if (!link_description_take(description, reader))
        sink->refused(sink->context, REFUSED_DESCRIPTION);
    if (link_description_missing(description) >= 0)
        return;
    struct event_cursor cursor =
        sink->identified(sink->context, &session->identity, &description->layout, description->log);
    cursor.next_event = MAX(cursor.next_event, description->oldest_event);
    session->stage = RUNNING;
    session->records.sink = sink;
    session->records.description = description;
    session->records.taken = cursor;
    if (sink->ranges && session->capabilities & LINK_DOES_PROGRAM)
        sink->ranges(sink->context, &description->ranges);
}

static void take_outcome(struct link_driver *driver, struct field_reader *reader)
{
    struct session *session = &driver->session;
    const struct parameter_ranges *ranges = &session->description.ranges;
    uint64_t number = field_number(reader, UINT32_MAX);
    bool refused = field_number(reader, UINT64_MAX) != 0;
    if (reader->failed || number != session->commands || session->command.length == 0)
        return;
    session->command.length = 0;
    if (!refused || !driver->sink.program_refused)
        return;
    char reason[LINK_MESSAGE_MAX];
    struct error error;
    uint64_t index = field_number(reader, UINT64_MAX);
    field_text(reader, reason, sizeof reason);
    error_format(&error, "%s", reason[0] ? reason : "no reason was given");
    if (!reader->failed && index < ranges->count)
        error_prefix(&error, "%s", ranges->items[index].name);
    driver->sink.program_refused(driver->sink.context, error.message);
}

static void on_message(void *context, const uint8_t *bytes, size_t count)
{
    static void (*const takers[])(struct link_records *, struct field_reader *) = {
        [LINK_HEARTBEAT] = link_records_heartbeat, [LINK_EVENTS] = link_records_events,
        [LINK_SIGNAL] = link_records_signal,       [LINK_REPORT] = link_records_report,
        [LINK_STORED] = link_records_stored,
    };
    struct link_driver *driver = context;
    struct session *session = &driver->session;
    struct field_reader reader = {.bytes = bytes, .left = count};
    uint8_t type = field_byte(&reader);
    if (session->stage == DESCRIBING && type == LINK_DESCRIPTION)
        take_description(driver, &reader);
    else if (session->stage == RUNNING && type == LINK_OUTCOME)
        take_outcome(driver, &reader);
    else if (session->stage == RUNNING && type < COUNT_OF(takers) && takers[type])
        takers[type](&session->records, &reader);
    if (reader.failed)
        driver->sink.dropped(driver->sink.context, count, 0);
}

static void on_opened(void *context, const struct link_identity *identity)
{
    struct link_driver *driver = context;
    struct session *session = &driver->session;
    if (!text_is_name(identity->serial) || strlen(identity->serial) >= SERIAL_SIZE) {
        driver->sink.refused(driver->sink.context, REFUSED_DESCRIPTION);
        return;
    }
    text_copy(session->identity.serial, SERIAL_SIZE, identity->serial);
    text_copy(session->identity.model, MODEL_SIZE, identity->model);
    text_make_printable(session->identity.model);
    session->capabilities = identity->capabilities;
    session->stage = DESCRIBING;
}

static void on_closed(void *context)
{
    struct link_driver *driver = context;
    memset(&driver->session, 0, sizeof driver->session);
}

static bool on_write(void *context, const uint8_t *bytes, size_t count)
{
    const struct link_driver *driver = context;
    return driver->sink.send(driver->sink.context, bytes, count);
}

static void on_dropped(void *context, size_t count)
{
    const struct link_driver *driver = context;
    driver->sink.dropped(driver->sink.context, count, 0);
}

static void on_refused(void *context, enum link_refusal refusal)
{
    static const enum driver_refusal refusals[] = {[LINK_WRONG_KEY] = REFUSED_KEY,
                                                   [LINK_REPLAY] = REFUSED_REPLAY,
                                                   [LINK_WRONG_VERSION] = REFUSED_VERSION};
    const struct link_driver *driver = context;
    driver->sink.refused(driver->sink.context, refusals[refusal]);
}

static struct signal_layout link_layout(const struct device_config *config)
{
    (void)config;
    return (struct signal_layout){0};
}

static void *link_open(const struct device_config *config, struct driver_sink sink)
{
    static const struct link_callbacks callbacks = {on_write,   on_opened,  on_closed,
                                                    on_message, on_dropped, on_refused};
    struct link_driver *driver = memory_new(1, sizeof *driver);
    driver->sink = sink;
    driver->signal_wanted = config->electrogram;
    driver->programming = config->programming;
    memcpy(driver->key, config->key, sizeof driver->key);
    struct link_setup setup = link_sodium_setup(driver->key, &callbacks, driver);
    link_channel_start(&driver->channel, &setup);
    return driver;
}

static void link_feed(void *state, const uint8_t *bytes, size_t count)
{
    struct link_driver *driver = state;
    link_channel_feed(&driver->channel, bytes, count);
    send_due(driver);
}

static void link_close(void *state)
{
    sodium_memzero(state, sizeof(struct link_driver));
    free(state);
}

static void link_tick(void *state, int64_t elapsed_us)
{
    struct link_driver *driver = state;
    int64_t before_ms = driver->now_us / US_PER_MS;
    driver->now_us += elapsed_us;
    link_channel_tick(&driver->channel,
                      (uint32_t)MIN(driver->now_us / US_PER_MS - before_ms, INT32_MAX));
    link_records_offer_stored(&driver->session.records);
    send_due(driver);
}

static void link_committed(void *state, const struct event_cursor *cursor)
{
    struct session *session = &((struct link_driver *)state)->session;
    if (session->stage == RUNNING && cursor->log == session->description.log)
        session->committed = *cursor;
}

static bool link_interrogate(void *state)
{
    struct session *session = &((struct link_driver *)state)->session;
    if (session->stage != RUNNING || !(session->capabilities & LINK_DOES_REPORT))
        return false;
    if (!session->records.interrogation_number) {
        session->records.interrogation_number = ++session->interrogations;
        session->interrogate_due_us = 0;
    }
    return true;
}

static void link_want_signal(void *state, bool wanted)
{
    struct link_driver *driver = state;
    if (wanted == driver->signal_wanted)
        return;
    driver->signal_wanted = wanted;
    driver->session.want_due_us = 0;
    send_due(driver);
}

/* Without settings, it is the emergency command, which takes the place of any other. */
static bool send_command(struct link_driver *driver, const struct parameters *settings,
                         struct error *error)
{
    struct session *session = &driver->session;
    if (!driver->programming)
        return FAIL(error, "programming is off for this device");
    if (session->stage != RUNNING)
        return FAIL(error, "there is no session with the device");
    if (!(session->capabilities & (settings ? LINK_DOES_PROGRAM : LINK_DOES_EMERGENCY)))
        return FAIL(error, "the device does not take this command");
    if (settings && session->command.length > 0)
        return FAIL(error, "the device has yet to answer the last command");
    struct command command = {.expires_us = driver->now_us + COMMAND_LIFE_US};
    struct field_writer writer = {.bytes = command.bytes, .size = sizeof command.bytes};
    field_put_byte(&writer, settings ? LINK_PROGRAM : LINK_EMERGENCY);
    field_put_number(&writer, session->commands + 1);
    if (settings &&
        !link_description_write_settings(&session->description, settings, &writer, error))
        return false;
    command.length = writer.length;
    session->command = command;
    session->commands++;
    send_due(driver);
    return true;
}

static bool link_program(void *state, const struct parameters *settings, struct error *error)
{
    return send_command(state, settings, error);
}

static bool link_emergency(void *state, struct error *error)
{
    return send_command(state, NULL, error);
}

const struct driver driver_link = {
    .spec = {"link", DEVICE_KEYS_LINK | DEVICE_KEYS_PROGRAMMING | DEVICE_KEYS_BRIDGE},
    .layout = link_layout,
    .open = link_open,
    .feed = link_feed,
    .close = link_close,
    .tick = link_tick,
    .committed = link_committed,
    .interrogate = link_interrogate,
    .want_signal = link_want_signal,
    .program = link_program,
    .emergency = link_emergency,
};
