/* Finds the 3K04 board's packets in its stream. Each is judged by its own bytes alone, so none
 * waits for the next. */
#include <string.h>

#include "core/memory.h"
#include "transports/drivers/3k04_packet.h"
#include "transports/drivers/driver.h"

/* A packet that ends with this much of its own header has run into the next one. Fewer bytes than
 * this also match by chance in a sound packet. */
#define ECHO_MIN 4
/* So this much of a packet that was passed on may yet be the start of the next. */
#define OVERLAP (ECHO_MIN - 1)

struct k04_state {
    struct driver_sink sink;
    bool may_write;
    uint8_t window[K04_PACKET_SIZE];
    size_t filled;
    size_t passed_on; /* the bytes at the window's start that ended the last packet */
    size_t skipped;   /* and not reported yet */
    bool skipped_from_sync;
    uint8_t last_header[K04_HEADER_SIZE];
};

/* A packet that lost bytes is made up to its length by the start of the next. */
static bool is_spliced(const uint8_t *packet)
{
    for (size_t at = 1; at + ECHO_MIN <= K04_PACKET_SIZE; at++) {
        size_t left = K04_PACKET_SIZE - at;
        if (left >= K04_HEADER_SIZE ? k04_header_is_plausible(packet + at)
                                    : memcmp(packet + at, packet, left) == 0)
            return true;
    }
    return false;
}

/* A few stray bytes between packets took the place of no signal. */
static void report_skipped(struct k04_state *state)
{
    if (state->skipped == 0)
        return;
    bool was_packet = state->skipped_from_sync || state->skipped > K04_PACKET_SIZE / 2;
    state->sink.dropped(state->sink.context, state->skipped, was_packet ? K04_FRAMES : 0);
    state->skipped = 0;
}

static void discard(struct k04_state *state, size_t count)
{
    state->filled -= count;
    memmove(state->window, state->window + count, state->filled);
}

static void skip_byte(struct k04_state *state)
{
    if (state->passed_on > 0)
        state->passed_on--;
    else if (state->skipped++ == 0)
        state->skipped_from_sync = state->window[0] == K04_SYNC;
    if (state->skipped == K04_PACKET_SIZE)
        report_skipped(state);
    discard(state, 1);
}

static void report_settings(struct k04_state *state)
{
    if (memcmp(state->last_header, state->window, K04_HEADER_SIZE) == 0)
        return;
    memcpy(state->last_header, state->window, K04_HEADER_SIZE);
    struct parameters settings = {0};
    k04_header_decode(state->window, &settings);
    state->sink.settings(state->sink.context, &settings);
}

static void judge_window(struct k04_state *state)
{
    int32_t frames[K04_FRAMES * K04_CHANNELS];
    if (!k04_header_is_plausible(state->window) || !k04_samples_decode(state->window, frames) ||
        is_spliced(state->window)) {
        skip_byte(state);
        return;
    }
    report_skipped(state);
    report_settings(state);
    state->sink.frames(state->sink.context, frames, K04_FRAMES);
    discard(state, K04_PACKET_SIZE - OVERLAP);
    state->passed_on = OVERLAP;
}

static void k04_feed(void *context, const uint8_t *bytes, size_t count)
{
    struct k04_state *state = context;
    for (size_t i = 0; i < count; i++) {
        state->window[state->filled++] = bytes[i];
        if (state->filled == K04_PACKET_SIZE)
            judge_window(state);
    }
}

static struct signal_layout k04_layout(const struct device_config *config)
{
    (void)config;
    static const struct signal_layout layout = {
        .rate_hz = K04_RATE_HZ,
        .channel_count = K04_CHANNELS,
        .channels = {{.name = "atrial", .kind = CHANNEL_ATRIAL, .uv_per_count = 1},
                     {.name = "ventricular", .kind = CHANNEL_VENTRICULAR, .uv_per_count = 1}},
    };
    return layout;
}

static void *k04_open(const struct device_config *config, struct driver_sink sink)
{
    struct k04_state *state = memory_new(1, sizeof *state);
    state->sink = sink;
    state->may_write = config->programming;
    AUTO_FREE struct parameter_ranges *ranges = memory_new(1, sizeof *ranges);
    k04_ranges(ranges);
    if (sink.ranges)
        sink.ranges(sink.context, ranges);
    return state;
}

static void k04_close(void *context)
{
    struct k04_state *state = context;
    while (state->filled > 0)
        skip_byte(state);
    report_skipped(state);
    free(state);
}

static bool send_command(const struct k04_state *state, const uint8_t *command, struct error *error)
{
    if (!state->may_write)
        return FAIL(error, "programming is off");
    return state->sink.send(state->sink.context, command, K04_HEADER_SIZE) ||
           FAIL(error, "the port takes no bytes");
}

static bool k04_program(void *context, const struct parameters *settings, struct error *error)
{
    uint8_t command[K04_HEADER_SIZE];
    return k04_command_encode(settings, command, error) && send_command(context, command, error);
}

static bool k04_emergency(void *context, struct error *error)
{
    uint8_t command[K04_HEADER_SIZE];
    struct k04_state *state = context;
    k04_command_emergency(command);
    /* The board may be pacing so already, and its settings are then the answer. */
    memset(state->last_header, 0, sizeof state->last_header);
    return send_command(state, command, error);
}

const struct driver driver_3k04 = {
    .spec = {.name = "3k04", .keys = DEVICE_KEYS_PROGRAMMING},
    .layout = k04_layout,
    .open = k04_open,
    .feed = k04_feed,
    .close = k04_close,
    .program = k04_program,
    .emergency = k04_emergency,
};
