/* Turns beats into a heart rate for each minute of their clock, and SDNN and RMSSD for each five.
 * A window gives values only if intervals fill more than half of it, timed at its start. */
#pragma once

#include "analysis/hrv.h"
#include "core/measurement.h"

struct trend_sink {
    void *context;
    void (*report)(void *context, int64_t time_us, const struct measurements *values);
};

/* Starts out zeroed, but for `sink` and `hrv.screened`. */
struct beat_trends {
    struct trend_sink sink;
    struct hrv hrv;
    int64_t minute_us; /* the start of the one being filled */
    int64_t intervals, total_ms;
};

void beat_trends_feed(struct beat_trends *trends, const struct beat *beat);

/* No more beats will come from before this time: reports the windows that are over by then. */
void beat_trends_advance(struct beat_trends *trends, int64_t time_us);
