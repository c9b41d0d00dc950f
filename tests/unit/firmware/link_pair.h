/* A device and a gateway on a simulated line. The gateway has libsodium, the device its own. */
#pragma once

#include <string.h>

#include "firmware/link/bytes.h"
#include "tests/unit/support/test.h"
#include "transports/drivers/link_sodium.h"

enum {
    LINE_BYTES = 8192,
    STEP_MS = 100
};

struct line {
    uint8_t bytes[LINE_BYTES];
    size_t count;
};

struct side {
    struct link_channel channel;
    struct link_setup setup;
    struct line out, recording; /* on its way; the first that it ever wrote */
    size_t room;                /* of `out` */
    struct link_identity device;
    unsigned opened, closed, messages, refusals[LINK_WRONG_VERSION + 1];
    size_t dropped_bytes;
    uint32_t sent, last_received;
};

struct pair {
    struct side device, gateway;
};

static const uint8_t pair_key[LINK_KEY_BYTES] = {1, 2, 3};
static const struct link_identity pair_identity = {"Model of 23 characters.", "SN-1", 0x80000005};

static inline void line_add(struct line *line, const uint8_t *bytes, size_t count)
{
    assert_true(line->count + count <= LINE_BYTES);
    memcpy(line->bytes + line->count, bytes, count);
    line->count += count;
}

static inline bool side_write(void *context, const uint8_t *bytes, size_t count)
{
    struct side *side = context;
    if (side->out.count + count > side->room)
        return false;
    line_add(&side->out, bytes, count);
    if (side->recording.count + count <= LINE_BYTES)
        line_add(&side->recording, bytes, count);
    return true;
}

static inline void side_opened(void *context, const struct link_identity *device)
{
    struct side *side = context;
    assert_int_equal(side->opened++, side->closed);
    side->device = *device;
}

static inline void side_closed(void *context)
{
    struct side *side = context;
    assert_int_equal(++side->closed, side->opened);
}

/* A message's number decides its length and its bytes. */
static inline size_t numbered_message(uint32_t number, uint8_t bytes[LINK_MESSAGE_MAX])
{
    uint64_t seed = number;
    size_t count = (size_t)random_between(&seed, 4, LINK_MESSAGE_MAX);
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)random_next(&seed);
    bytes_put_le32(bytes, number);
    return count;
}

/* Whatever a test does, a message must be one that was sent, and later than the one before. */
static inline void side_message(void *context, const uint8_t *bytes, size_t count)
{
    struct side *side = context;
    uint8_t expected[LINK_MESSAGE_MAX];
    uint32_t number = bytes_le32(bytes);
    assert_int_equal(count, numbered_message(number, expected));
    assert_memory_equal(bytes, expected, count);
    assert_true(number > side->last_received);
    side->last_received = number;
    side->messages++;
}

static inline void side_dropped(void *context, size_t count)
{
    ((struct side *)context)->dropped_bytes += count;
}

static inline void side_refused(void *context, enum link_refusal refusal)
{
    ((struct side *)context)->refusals[refusal]++;
}

static inline bool side_send(struct side *side)
{
    uint8_t bytes[LINK_MESSAGE_MAX];
    size_t count = numbered_message(++side->sent, bytes);
    return link_channel_send(&side->channel, bytes, count);
}

static inline void side_boot(struct side *side)
{
    bytes_put_le32(side->setup.unique, bytes_le32(side->setup.unique) + 1);
    side->closed = side->opened;
    link_channel_start(&side->channel, &side->setup);
}

static inline void side_feed(struct side *side, const struct line *line)
{
    link_channel_feed(&side->channel, line->bytes, line->count);
}

static inline void deliver(struct side *from, struct side *to)
{
    side_feed(to, &from->out);
    from->out.count = 0;
}

static inline void pair_start(struct pair *pair)
{
    static const struct link_callbacks callbacks = {side_write,   side_opened,  side_closed,
                                                    side_message, side_dropped, side_refused};
    memset(pair, 0, sizeof *pair);
    pair->device.setup = (struct link_setup){.role = LINK_DEVICE,
                                             .primitives = &link_small_primitives,
                                             .key = pair_key,
                                             .identity = &pair_identity,
                                             .callbacks = &callbacks,
                                             .context = &pair->device};
    pair->gateway.setup = link_sodium_setup(pair_key, &callbacks, &pair->gateway);
    memset(pair->gateway.setup.unique, 0, LINK_UNIQUE_BYTES); /* so that a run can be repeated */
    pair->device.room = pair->gateway.room = LINE_BYTES;
    side_boot(&pair->device);
    side_boot(&pair->gateway);
}

static inline void pair_tick(struct pair *pair)
{
    link_channel_tick(&pair->gateway.channel, STEP_MS);
    link_channel_tick(&pair->device.channel, STEP_MS);
}

/* On a perfect line. */
static inline void pair_run(struct pair *pair, int duration_ms)
{
    for (int ms = 0; ms < duration_ms; ms += STEP_MS) {
        pair_tick(pair);
        while (pair->gateway.out.count + pair->device.out.count > 0) {
            deliver(&pair->gateway, &pair->device);
            deliver(&pair->device, &pair->gateway);
        }
    }
}

static inline void assert_talking(struct pair *pair)
{
    assert_true(side_send(&pair->device) && side_send(&pair->gateway));
    pair_run(pair, STEP_MS);
    assert_int_equal(pair->gateway.last_received, pair->device.sent);
    assert_int_equal(pair->device.last_received, pair->gateway.sent);
}

static inline void pair_connect(struct pair *pair)
{
    pair_start(pair);
    pair_run(pair, STEP_MS);
    assert_talking(pair);
}

static inline unsigned pair_refusals(const struct pair *pair, enum link_refusal refusal)
{
    return pair->device.refusals[refusal] + pair->gateway.refusals[refusal];
}
