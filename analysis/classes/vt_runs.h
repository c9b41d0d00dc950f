/* Finds ventricular tachycardia in classed beats: four or more V beats in a row above 100 a minute.
 * Once it has begun, a capture, a fusion or a missed beat does not end it. */
#pragma once

#include "analysis/episode_reporter.h"

#define VT_LEAST_BEATS 4

/* Starts out zeroed, but for `reporter`. */
struct vt_runs {
    struct episode_reporter reporter;
    int64_t times_us[VT_LEAST_BEATS]; /* of the latest V beats, the newest last */
    int in_a_row;
    int beats, beats_since; /* in the episode, and after its end so far */
    int doubt;
    int jumps; /* intervals in the episode that were unlike the one before */
    int32_t last_rr_ms;
};

void vt_runs_beat(struct vt_runs *runs, const struct beat *beat);

/* Every beat before `settled_us` has been given. */
void vt_runs_advance(struct vt_runs *runs, int64_t settled_us);

/* Ends the run that is going on, if there is one. */
void vt_runs_end(struct vt_runs *runs, enum episode_state state);
