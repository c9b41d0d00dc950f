/* Gives each frame of a stream its time on the wall clock.
 *
 * Frames follow one another evenly, whatever the jitter of their arrival. Their pace is steered
 * toward the wall clock, since no device's crystal is exact. It reads no clock itself. */
#pragma once

#include "core/timestamp.h"

/* A stream that is this late has lost signal. */
#define CLOCK_LATE_US (2 * US_PER_S)
/* One for each change of pace; together they span more than the longest threshold, an hour. */
#define CLOCK_KNOTS 512

struct clock_knot {
    int64_t frame, time_us;
};

struct sample_clock {
    double rate_hz;     /* as stated */
    double window_hz;   /* over the last window; 0 before the first, and after a stall */
    double measured_hz; /* as far from the stated rate as the last two windows agree; 0 before */
    double drift;       /* the part by which the device's period is longer than stated */
    double period_us;   /* from the last knot on */
    int64_t frame;      /* the next one's number */
    size_t knot_count;  /* ever made */
    struct clock_knot knots[CLOCK_KNOTS];
    struct clock_knot window; /* the frame and arrival time at which the window began */
    int64_t least_lag_us;     /* within the window */
    int64_t observed_us;      /* the last arrival */
};

void sample_clock_init(struct sample_clock *clock, double rate_hz);

/* The next frame is at `time_us`: at the start, and after a gap. Frames are counted through a gap;
 * returns how many. */
int64_t sample_clock_set(struct sample_clock *clock, int64_t time_us, int64_t now_us);

/* Counts frames, and gives the time that they take. */
struct span sample_clock_advance(struct sample_clock *clock, int64_t count);

/* Everything counted has arrived by `now_us`. False when the stream has stayed too late to steer,
 * and must be set again. */
bool sample_clock_observe(struct sample_clock *clock, int64_t now_us) MUST_USE;

/* The time of a frame that was counted, or lies between two. */
int64_t sample_clock_time(const struct sample_clock *clock, double frame);

/* The time of the next frame; 0 before it is first set. */
int64_t sample_clock_end(const struct sample_clock *clock);
