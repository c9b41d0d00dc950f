/* Says when the steps of a simulation fall due, so that they keep a steady rate on the caller's
 * clock without drifting. */
#pragma once

#include "core/timestamp.h"

/* Lateness up to this is made up for; more, as after a suspend, is written off. */
#define PACER_CATCH_UP_US US_PER_S

struct pacer {
    double steps_per_s; /* INFINITY for no waiting */
    int64_t origin_us;
    int64_t taken; /* since the origin */
};

/* The first step is due at once. */
struct pacer pacer_start(double steps_per_s, int64_t now_us);

/* The number of steps due, at most `most`. They then count as done. */
size_t pacer_take(struct pacer *pacer, int64_t now_us, size_t most);

int64_t pacer_next_us(const struct pacer *pacer);
