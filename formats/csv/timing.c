#include "formats/csv/timing.h"

#include <math.h>
#include <stdlib.h>

/* A gap is nearer two usual steps than one, and clearly beyond nearly all the others. */
#define GAP_OVER_MEDIAN 1.5
#define GAP_OVER_JITTER 1.25
#define JITTER_PERCENTILE 95
/* Rounding moves a step by one last digit; the rest allows for binary fractions. */
#define ROUNDING_DIGITS 1.01

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void count_step(struct csv_timing *timing, double step)
{
    if (step <= timing->gap_above) {
        timing->steady_count++;
        timing->steady_sum += step;
    }
}

static void learn_gaps(struct csv_timing *timing)
{
    double *steps = timing->first_steps;
    size_t count = (size_t)timing->step_count;
    qsort(steps, count, sizeof *steps, compare);
    /* Rows that arrived together may share a time. */
    size_t still = 0;
    while (still < count && steps[still] == 0)
        still++;
    timing->gap_above = INFINITY;
    if (still < count) {
        size_t last = count - still - 1;
        double median = steps[still + last / 2];
        double jitter = steps[still + last * JITTER_PERCENTILE / 100];
        timing->gap_above = fmax(fmax(median * GAP_OVER_MEDIAN, jitter * GAP_OVER_JITTER),
                                 median + timing->resolution * ROUNDING_DIGITS);
    }
    for (size_t i = 0; i < count; i++)
        count_step(timing, steps[i]);
}

void csv_timing_add(struct csv_timing *timing, double step)
{
    if (timing->step_count < CSV_TIMING_STEPS)
        timing->first_steps[timing->step_count] = step;
    else
        count_step(timing, step);
    if (++timing->step_count == CSV_TIMING_STEPS)
        learn_gaps(timing);
}

double csv_timing_period(struct csv_timing *timing)
{
    if (timing->step_count < CSV_TIMING_STEPS)
        learn_gaps(timing);
    return timing->steady_count ? timing->steady_sum / (double)timing->steady_count : 0;
}

double csv_timing_doubt(const struct csv_timing *timing)
{
    double stretches = (double)(timing->step_count - timing->steady_count + 1);
    return stretches * timing->resolution / timing->steady_sum;
}

double csv_timing_missing(const struct csv_timing *timing, double step, double period)
{
    return step > timing->gap_above ? fmax(round(step / period) - 1, 0) : 0;
}
