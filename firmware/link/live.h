/* The live signal that waits to be sent. When the line cannot keep up, the oldest goes. */
#pragma once

#include "firmware/link/fields.h"

/* A frame's time: `frames` sample periods after `origin_ms`, so that no rounding adds up. */
struct live_time {
    uint64_t origin_ms;
    uint16_t frames;
};

struct live {
    int16_t *samples;
    size_t capacity, count; /* in frames */
    uint16_t rate_hz;
    uint8_t channels;
    struct live_time first;
};

/* The last of the frames was taken at `time_ms`. */
void live_add(struct live *live, const int16_t *frames, size_t count, uint64_t time_ms);

/* True when enough waits, or has waited long enough, to be worth a message. */
bool live_due(const struct live *live, uint64_t time_ms);

/* Writes the body of a LINK_SIGNAL, and forgets the frames that it holds. */
void live_take(struct live *live, struct field_writer *writer);
