/* The heart rate, and the episodes in which it stays too low or too high. */
#pragma once

#include "analysis/episode_reporter.h"

#define RATE_INTERVALS 6

struct interval {
    int64_t end_us, length_us;
};

/* A run of intervals that is, or may become, a bradycardia or a tachycardia. */
struct rate_run {
    struct episode_reporter reporter;
    bool running;
    int64_t count, length_us;
    int64_t counted_us; /* toward the least duration, of which a pause gives only pause_s */
};

struct rate_monitor {
    const struct thresholds *thresholds;
    struct interval recent[RATE_INTERVALS]; /* oldest first */
    int recent_count;
    bool stalled; /* a pause is going on */
    struct rate_run slow, fast;
};

void rate_monitor_init(struct rate_monitor *monitor, const struct thresholds *thresholds,
                       struct analyzer_sink sink);

/* Takes the interval between two beats with no gap between them. */
void rate_monitor_add(struct rate_monitor *monitor, struct interval interval);
void rate_monitor_advance(struct rate_monitor *monitor, int64_t now_us, bool in_pause);

/* A gap has become a long one, or the stream has stopped. */
void rate_monitor_interrupt(struct rate_monitor *monitor);

/* 0 when it is not known. */
double rate_monitor_bpm(const struct rate_monitor *monitor);
