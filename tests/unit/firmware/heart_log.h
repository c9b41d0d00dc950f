/* A virtual heart that keeps its activations, for tests to read. */
#pragma once

#include <math.h>

#include "firmware/bench/heart/heart.h"
#include "tests/unit/support/test.h"

#define MINUTE_MS INT64_C(60000)
#define SEEDS 10

static struct heart *heart;
static struct error error;
static struct activation beats[CHAMBER_COUNT][2048];
static size_t counts[CHAMBER_COUNT];
static int64_t latest_ms;

static inline void keep(void *context, const struct activation *activation)
{
    (void)context;
    assert_true(activation->time_ms >= latest_ms);
    assert_true(counts[activation->chamber] < COUNT_OF(beats[0]));
    latest_ms = activation->time_ms;
    beats[activation->chamber][counts[activation->chamber]++] = *activation;
}

static inline void forget(void)
{
    counts[ATRIUM] = counts[VENTRICLE] = 0;
}

/* Replaces the heart of the test before. */
static inline void start(const char *kind, uint64_t seed)
{
    heart_free(heart);
    forget();
    latest_ms = 0;
    heart = heart_new(kind, seed, keep, NULL, &error);
    assert_non_null(heart);
}

static inline void run_minute(const char *kind, uint64_t seed)
{
    start(kind, seed);
    heart_advance(heart, MINUTE_MS);
}

static inline void set(const char *name, double value)
{
    assert_true(heart_set(heart, name, value, &error));
}

static inline bool pace_at(int64_t now_ms, enum chamber chamber)
{
    heart_advance(heart, now_ms);
    return heart_pace(heart, chamber, 3.5, 0.4);
}

static inline const struct activation *last(enum chamber chamber)
{
    assert_true(counts[chamber] > 0);
    return &beats[chamber][counts[chamber] - 1];
}

/* The interval that ends with this beat. */
static inline int64_t interval_ms(enum chamber chamber, size_t beat)
{
    return beats[chamber][beat].time_ms - beats[chamber][beat - 1].time_ms;
}

/* From the latest atrial activation to this ventricular one. */
static inline int64_t pr_ms(size_t beat)
{
    int64_t time_ms = beats[VENTRICLE][beat].time_ms;
    size_t i = counts[ATRIUM];
    while (i > 0 && beats[ATRIUM][i - 1].time_ms > time_ms)
        i--;
    assert_true(i > 0);
    return time_ms - beats[ATRIUM][i - 1].time_ms;
}

static inline size_t count_of(enum chamber chamber, enum origin origin)
{
    size_t count = 0;
    for (size_t i = 0; i < counts[chamber]; i++)
        count += beats[chamber][i].origin == origin;
    return count;
}
