/* The last thirteen seconds of every lead, in microvolts at one fixed rate, so that what looks at
 * shapes need not know the device's rate or gain. Sample n is at n / HISTORY_HZ on the signal's
 * clock. Where a lead is missing its last value is held, and the sample is flagged. */
#pragma once

#include "core/signal.h"
#include "core/timestamp.h"

#define HISTORY_HZ 250
#define HISTORY_SAMPLES 4096 /* a power of two */
#define HISTORY_US_PER_SAMPLE (US_PER_S / HISTORY_HZ)

/* Frames are taken a block ahead of the stages, which see them only once they are revealed. So what
 * they see does not depend on where the blocks were cut. */
#define HISTORY_BLOCK_FRAMES 256
#define HISTORY_KEPT (13L * HISTORY_HZ)
/* The frames before a block that its first samples may rest on. */
#define HISTORY_TAIL (RATE_MAX_HZ / HISTORY_HZ + 1)

struct history_lead {
    struct channel channel;
    size_t column; /* in a frame */
    float tail_uv[HISTORY_TAIL];
    int64_t whole_from; /* no sample from this one on is flagged */
    float uv[HISTORY_SAMPLES];
    bool missing[HISTORY_SAMPLES];
    bool last_missing;
};

struct history {
    size_t lead_count;
    struct history_lead *leads;
    int64_t count; /* the samples revealed; the last HISTORY_KEPT of them can be read */

    size_t channel_count;
    int averaged_frames; /* against aliasing */
    double frames_per_sample;
    int64_t frame, made; /* the next frame to take, and the next sample to make */
};

/* `columns` names the layout's channels that are leads. */
void history_init(struct history *history, const struct signal_layout *layout,
                  const size_t *columns, size_t lead_count);
void history_free(struct history *history);

/* Takes up to HISTORY_BLOCK_FRAMES, once all before them are revealed. */
void history_add(struct history *history, const int32_t *frames, size_t count);

/* Reveals the samples that rest on the stream's first `frames` frames. */
void history_reveal(struct history *history, int64_t frames);

/* As adding `count` frames with every sample missing, in bounded time. */
void history_skip(struct history *history, int64_t count);

static inline int64_t history_index(int64_t time_us)
{
    return (time_us + HISTORY_US_PER_SAMPLE / 2) / HISTORY_US_PER_SAMPLE;
}

/* Copies samples. Those that are not held, before or after, repeat the nearest that is. True when
 * all of them were really recorded. */
bool history_read(const struct history *history, size_t lead, int64_t first, size_t count,
                  float *uv);
