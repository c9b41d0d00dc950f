/* A line for each instant and an integer for each channel, as Arduino ECG sketches print. */
#include <ctype.h>
#include <string.h>

#include "core/memory.h"
#include "transports/drivers/driver.h"
#include "transports/drivers/text_line.h"

/* Twice what CHANNELS_MAX of the longest numbers need. */
#define LINE_LENGTH_MAX 512
/* The first line may have lost its start, so it waits for at most this many more to judge it by. */
#define WITNESSES_MAX 4
/* Fewer than this say nothing of how fast the signal moves. */
#define WITNESSES_MIN 2
#define BATCH_FRAMES 64

struct text_state {
    struct driver_sink sink;
    size_t channel_count;

    char line[LINE_LENGTH_MAX];
    size_t length;
    bool overlong; /* the start of this line has been dropped already */
    bool past_first_line;

    /* While the first frame is in doubt, the digits of its first number; otherwise 0. */
    size_t doubted_digits;
    size_t doubted_length;

    int32_t batch[BATCH_FRAMES * CHANNELS_MAX];
    size_t batched;
};

static bool first_frame_looks_cut(const struct text_state *state)
{
    int32_t following[WITNESSES_MAX];
    size_t count = 0;
    for (size_t i = 1; i < state->batched && count < WITNESSES_MAX; i++) {
        int32_t sample = state->batch[i * state->channel_count];
        if (sample == SAMPLE_MISSING)
            break;
        following[count++] = sample;
    }
    return count >= WITNESSES_MIN &&
           text_line_looks_cut(state->batch[0], state->doubted_digits, following, count);
}

/* Hands on the batch, judging a doubted first frame by the evidence there is. */
static void flush(struct text_state *state)
{
    size_t first = 0;
    if (state->doubted_digits > 0 && first_frame_looks_cut(state)) {
        state->sink.dropped(state->sink.context, state->doubted_length, 1);
        first = 1;
    }
    if (state->batched > first)
        state->sink.frames(state->sink.context, state->batch + first * state->channel_count,
                           state->batched - first);
    state->doubted_digits = 0;
    state->batched = 0;
}

/* An overlong line is reported in pieces, so that endless noise shows, but is only one frame. */
static void drop_line(struct text_state *state)
{
    flush(state);
    state->sink.dropped(state->sink.context, state->length, state->overlong ? 0 : 1);
    state->length = 0;
}

static bool line_is_blank(const struct text_state *state)
{
    for (size_t i = 0; i < state->length; i++)
        if (!isblank((unsigned char)state->line[i]))
            return false;
    return !state->overlong;
}

/* A sign or a blank before the first number shows that it is whole. A line cut further on has too
 * few columns, and does not get here. */
static void doubt_first_line(struct text_state *state)
{
    while (state->doubted_digits < state->length &&
           isdigit((unsigned char)state->line[state->doubted_digits]))
        state->doubted_digits++;
    state->doubted_length = state->length;
}

static void accept_frame(struct text_state *state)
{
    state->batched++;
    if (!state->past_first_line)
        doubt_first_line(state);
    bool can_judge = state->batched > WITNESSES_MAX ||
                     (state->batched > WITNESSES_MIN && !first_frame_looks_cut(state));
    if (state->doubted_digits > 0 ? can_judge : state->batched == BATCH_FRAMES)
        flush(state);
}

static void end_line(struct text_state *state)
{
    int32_t *frame = state->batch + state->batched * state->channel_count;
    if (!state->overlong &&
        text_line_parse(state->line, state->length, state->channel_count, frame))
        accept_frame(state);
    else if (!line_is_blank(state))
        drop_line(state);
    state->length = 0;
    state->overlong = false;
    state->past_first_line = true;
}

static void text_feed(void *context, const uint8_t *bytes, size_t count)
{
    struct text_state *state = context;
    for (size_t i = 0; i < count; i++) {
        if (bytes[i] == '\n' || bytes[i] == '\r') {
            end_line(state);
            continue;
        }
        if (state->length == LINE_LENGTH_MAX) {
            drop_line(state);
            state->overlong = true;
        }
        state->line[state->length++] = (char)bytes[i];
    }
    if (state->doubted_digits == 0)
        flush(state);
}

static struct signal_layout text_layout(const struct device_config *config)
{
    return config->layout;
}

static void *text_open(const struct device_config *config, struct driver_sink sink)
{
    struct text_state *state = memory_new(1, sizeof *state);
    state->sink = sink;
    state->channel_count = config->layout.channel_count;
    return state;
}

static void text_close(void *context)
{
    struct text_state *state = context;
    flush(state);
    if (!line_is_blank(state))
        drop_line(state);
    free(state);
}

const struct driver driver_text = {
    .spec = {.name = "text", .keys = DEVICE_KEYS_SIGNAL | DEVICE_KEYS_BRIDGE},
    .layout = text_layout,
    .open = text_open,
    .feed = text_feed,
    .close = text_close,
};
