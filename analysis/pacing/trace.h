/* The last seconds of both electrograms, to be asked about by time. */
#pragma once

#include "analysis/pacing/program.h"
#include "core/signal.h"
#include "core/timestamp.h"

/* Eight seconds at the highest rate. Markers that lag more are not held against the signal. */
#define TRACE_FRAMES 8192

struct trace {
    struct signal_layout layout;
    int channels[HEART_CHAMBER_COUNT]; /* -1 where there is none */
    int64_t slope_frames;
    int64_t first, next; /* the numbers of the unbroken frames that are held */
    int64_t next_us;
    float mv[HEART_CHAMBER_COUNT][TRACE_FRAMES]; /* NAN where a sample is missing */
};

/* What one lead shows in a span. */
struct excerpt {
    bool whole; /* no sample is missing; otherwise the rest is 0 */
    double peak_mv;
    double
        sharp_share; /* of its samples, those as steep as only a depolarisation of that chamber */
};

void trace_start(struct trace *trace, const struct signal_layout *layout);
void trace_forget(struct trace *trace);
void trace_add(struct trace *trace, int64_t time_us, const int32_t *frame);

/* The peak is measured from the level at `level_us`, which must not be after the span. */
struct excerpt trace_excerpt(const struct trace *trace, enum heart_chamber chamber,
                             int64_t level_us, struct span span);
