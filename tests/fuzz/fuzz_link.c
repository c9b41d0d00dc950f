/* Both ends of the link: the simulated pacemaker and the gateway's driver, with a relay between
 * them that holds the key. So the script reaches the messages' parsers, behind the cryptography. */
#include <sodium.h>
#include <string.h>

#include "core/timestamp.h"
#include "firmware/bench/protocols/protocol.h"
#include "firmware/link/messages.h"
#include "tests/fuzz/checked_driver.h"
#include "tests/fuzz/fuzz.h"
#include "transports/drivers/link_sodium.h"

/* Bounds what one input costs. */
#define ROUNDS_MAX 150

/* The low bit of an action's byte picks the side, and the rest is one of these. */
enum action {
    RUN,     /* for one round more than the step has bytes */
    MESSAGE, /* under the session's key */
    FRAME,   /* with a true checksum and no key */
    NOISE,   /* straight onto the line */
    TAMPER,  /* with the messages of the type in byte 0: from place byte 1 on, flips these bits */
    COMMAND,
    ACTION_COUNT,
};

/* The relay's end that faces one side. */
struct face {
    struct link_channel channel;
    struct face *other;
    uint8_t line[4096], tamper[UINT8_MAX];
    size_t line_size, tamper_size;
};

static struct face to_device, to_gateway;
static struct checked_driver gateway;
static uint8_t draws;

/* In place of libsodium's, so that an input does the same each time. */
void randombytes_buf(void *const buf, const size_t size)
{
    memset(buf, ++draws, size);
}

static bool put(void *context, const uint8_t *bytes, size_t count)
{
    struct face *face = context;
    if (count > sizeof face->line - face->line_size)
        return false;
    memcpy(face->line + face->line_size, bytes, count);
    face->line_size += count;
    return true;
}

static void relay(void *context, const uint8_t *bytes, size_t count)
{
    struct face *to = ((struct face *)context)->other;
    uint8_t message[LINK_MESSAGE_MAX];
    memcpy(message, bytes, count);
    for (size_t i = 2; i < to->tamper_size && to->tamper[0] == bytes[0]; i++)
        message[(to->tamper[1] + i - 2) % count] ^= to->tamper[i];
    link_channel_send(&to->channel, message, count);
}

static void start_relay(const uint8_t *key)
{
    static const struct link_callbacks callbacks = {.write = put, .message = relay};
    static const struct link_identity identity = {
        "Relay", "R-1", LINK_DOES_REPORT | LINK_DOES_PROGRAM | LINK_DOES_EMERGENCY};
    to_device = (struct face){.other = &to_gateway};
    to_gateway = (struct face){.other = &to_device};
    struct link_setup setup = link_sodium_setup(key, &callbacks, &to_device);
    link_channel_start(&to_device.channel, &setup);
    setup = link_sodium_setup(key, &callbacks, &to_gateway);
    setup.role = LINK_DEVICE;
    setup.identity = &identity;
    link_channel_start(&to_gateway.channel, &setup);
}

static void run_round(void *device)
{
    uint8_t sent[PROTOCOL_STEP_BYTES_MAX];
    link_channel_tick(&to_device.channel, PROTOCOL_STEP_MS);
    link_protocol.receive(device, to_device.line, to_device.line_size);
    to_device.line_size = 0;
    link_channel_feed(&to_device.channel, sent, link_protocol.step(device, sent));

    link_channel_tick(&to_gateway.channel, PROTOCOL_STEP_MS);
    gateway.driver->feed(gateway.state, to_gateway.line, to_gateway.line_size);
    to_gateway.line_size = 0;
    gateway.driver->committed(gateway.state, &gateway.taken);
    gateway.driver->tick(gateway.state, PROTOCOL_STEP_MS * US_PER_MS);
    link_channel_feed(&to_gateway.channel, gateway.sent, gateway.sent_size);
    gateway.sent_size = 0;
}

static void command(size_t which)
{
    struct error error = {""};
    const struct driver *driver = gateway.driver;
    if (which % 3 == 0)
        driver->interrogate(gateway.state);
    else if (which % 3 == 1 ? !driver->emergency(gateway.state, &error)
                            : !driver->program(gateway.state, &gateway.settings, &error))
        check_error(&error);
}

static void act(enum action action, struct face *face, const struct step *step)
{
    uint8_t frame[FRAME_BYTES_MAX];
    if (action == MESSAGE) {
        link_channel_send(&face->channel, step->bytes, step->size);
    } else if (action == FRAME && step->size > 0 && step->size <= FRAME_CONTENT_MAX) {
        memcpy(frame + FRAME_CONTENT_AT, step->bytes, step->size);
        put(face, frame, frame_wrap(frame, step->size));
    } else if (action == NOISE) {
        put(face, step->bytes, step->size);
    } else if (action == TAMPER) {
        memcpy(face->tamper, step->bytes, step->size);
        face->tamper_size = step->size;
    } else if (action == COMMAND) {
        command(step->size);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static const struct device_config config = {
        .key = {1, 2, 3}, .electrogram = true, .programming = true};
    static const struct link_options options = {
        .key = {1, 2, 3}, .serial = "F-1", .buffer_bytes = 4096};
    struct error error;
    struct scenario scenario = scenario_default();
    scenario.records_electrogram = true;
    draws = 0;
    void *device = link_protocol.open(&scenario, &options, &error);
    CHECK(device);
    checked_driver_open(&gateway, "link", &config);
    start_relay(config.key);

    size_t rounds = 0;
    struct script script = {bytes, size};
    for (struct step step = {0}; script_next(&script, &step);) {
        enum action action = (enum action)(step.action / 2 % ACTION_COUNT);
        act(action, step.action % 2 ? &to_gateway : &to_device, &step);
        for (size_t i = 0; action == RUN && i <= step.size && rounds < ROUNDS_MAX; i++, rounds++)
            run_round(device);
    }
    run_round(device);
    gateway.driver->close(gateway.state);
    link_protocol.close(device);
    return 0;
}
