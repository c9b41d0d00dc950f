/* Tells interference from beats on one lead: no heart gives senses above 11 Hz for long. */
#pragma once

#include "firmware/pacing/clock.h"

#define NOISE_GAP_MS 91    /* senses closer than this are above 11 Hz, and form one burst */
#define NOISE_ONSET_MS 300 /* a burst this long outlasts the widest beat */

/* All zero is a quiet lead. */
struct noise {
    uint16_t open_ms;  /* how much longer a sense would continue the burst */
    uint16_t burst_ms; /* from its first sense to its last */
};

static inline void noise_elapse(struct noise *noise, uint16_t elapsed_ms)
{
    if (elapsed_ms >= noise->open_ms)
        *noise = (struct noise){0};
    else
        noise->open_ms = (uint16_t)(noise->open_ms - elapsed_ms);
}

/* True if this sense continues a burst. */
static inline bool noise_sense(struct noise *noise)
{
    bool continues = noise->open_ms > 0;
    if (continues)
        noise->burst_ms =
            clock_aged(noise->burst_ms, (uint16_t)(NOISE_GAP_MS - noise->open_ms), NOISE_ONSET_MS);
    noise->open_ms = NOISE_GAP_MS;
    return continues;
}

static inline bool noise_present(const struct noise *noise)
{
    return noise->burst_ms >= NOISE_ONSET_MS;
}
