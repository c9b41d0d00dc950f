/* The one shape from which all waves are built: a single rise and fall. */
#pragma once

#include <stdint.h>

struct lobe {
    int32_t start_ms, peak_ms, end_ms;
};

/* A triangle: 0 up to the start and from the end on, and 1 at the peak. */
static inline double lobe_straight(struct lobe lobe, double since_ms)
{
    if (since_ms <= lobe.start_ms || since_ms >= lobe.end_ms)
        return 0;
    if (since_ms < lobe.peak_ms)
        return (since_ms - lobe.start_ms) / (lobe.peak_ms - lobe.start_ms);
    return (lobe.end_ms - since_ms) / (lobe.end_ms - lobe.peak_ms);
}

/* The same with its corners rounded. */
static inline double lobe_smooth(struct lobe lobe, double since_ms)
{
    double height = lobe_straight(lobe, since_ms);
    return height * height * (3 - 2 * height);
}

/* EN 45502-2-1's test signal. */
#define TEST_PULSE_LOBE ((struct lobe){0, 2, 15})
