/* The representative beat of a stretch: in each lead, the median of a sample of its beats, aligned,
 * without those of another shape or rate. */
#pragma once

#include "analysis/history.h"
#include "core/records.h"

#define MS_PER_SAMPLE (1000.0F / HISTORY_HZ)

/* A representative beat has the middle of its QRS at BEAT_ANCHOR: 560 ms in, of 1.3 s. */
#define BEAT_ANCHOR 140
#define BEAT_SAMPLES 324
/* How far alignment may move a beat. */
#define BEAT_MARGIN 20
#define POOL_BEATS 32
#define POOL_LEAST_BEATS 3

struct pooled_beat {
    int64_t index; /* in the history */
    float rr_ms;
    unsigned whole; /* a bit for each lead that was recorded throughout */
};

/* Up to POOL_BEATS, spread evenly over all that were offered. */
struct beat_pool {
    size_t lead_count;
    unsigned leads; /* a bit for each surface lead */
    int count, offered, stride;
    struct pooled_beat beats[POOL_BEATS];
    float *uv;
};

struct lead_beat {
    int beat_count; /* 0 when the lead has no representative */
    float rr_ms;
    float noise_uv; /* what is left of the beats' differences */
    float uv[BEAT_SAMPLES];
};

struct representative {
    int beat_count;
    int64_t anchors[POOL_BEATS]; /* where BEAT_ANCHOR of each beat lay in the history */
    struct lead_beat leads[CHANNELS_MAX];
};

void beat_pool_init(struct beat_pool *pool, const struct history *history);
void beat_pool_free(struct beat_pool *pool);
void beat_pool_clear(struct beat_pool *pool);

/* True once the history reaches past the beat's T wave. */
bool beat_pool_can_take(const struct history *history, const struct beat *beat);
void beat_pool_offer(struct beat_pool *pool, const struct history *history,
                     const struct beat *beat);

/* False when too few beats are alike. */
bool beat_pool_represent(const struct beat_pool *pool, struct representative *result) MUST_USE;
