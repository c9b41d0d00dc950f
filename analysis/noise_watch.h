/* Reports a long stretch of hopeless noise as unreadable. That is only a label: pauses and
 * ventricular rhythms are still looked for, and one that is found ends it. */
#pragma once

#include "analysis/episode_reporter.h"

struct noise_watch {
    struct episode_reporter *unreadable; /* the one that also reports gaps */
    int64_t readable_us;                 /* the last time that the signal made sense */
    bool after_fair_beat;
};

/* The signal makes sense at this time, or begins or ends at it. */
void noise_watch_clear(struct noise_watch *watch, int64_t time_us);

void noise_watch_beat(struct noise_watch *watch, const struct beat *beat);
