/* Finds the sample period and the gaps in a column of times, which may be rounded or jitter.
 * Everything is in the column's own unit. */
#pragma once

#include "core/base.h"

#define CSV_TIMING_STEPS 1024

struct csv_timing {
    double resolution; /* the last digit written; set it before the first step */
    double gap_above;  /* a longer step is a gap */
    double first_steps[CSV_TIMING_STEPS];
    int64_t step_count, steady_count;
    double steady_sum;
};

/* Takes the step from each row's time to the next's. */
void csv_timing_add(struct csv_timing *timing, double step);

/* Call it after the last step. The mean step outside gaps; 0 if time stands still. */
double csv_timing_period(struct csv_timing *timing);

/* The share by which rounded times may have moved that mean. */
double csv_timing_doubt(const struct csv_timing *timing);

/* How many samples are missing within a step. */
double csv_timing_missing(const struct csv_timing *timing, double step, double period);
