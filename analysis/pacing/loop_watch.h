/* The third safety property: the pacemaker does not drive the heart in an endless loop.
 *
 * A device's own PMT marker is not enough, since sinus rhythm near the upper rate earns one too. In
 * a loop each P wave follows the pace at the same time, and the atrium slows once it is broken. */
#pragma once

#include "analysis/pacing/findings.h"
#include "analysis/pacing/situation.h"

/* All zero at the start. */
struct loop_watch {
    int64_t va_us, since_us; /* of the run of P waves that keep their distance from the pace */
    int64_t drift_us;        /* the most by which that distance changed */
    int steady_count, upper_count;
    int64_t cycle_us;
    bool breaking; /* the device has marked a steady run as a loop */
};

void loop_watch_marker(struct loop_watch *watch, struct findings *findings,
                       const struct pacing_mark *mark);
