/* Heart rate variability over any stretch of beats, in constant memory. An interval is normal to
 * normal when both of its beats are normal and no gap lies between them. */
#pragma once

#include "core/records.h"

/* Starts out zeroed, but for `screened`. */
struct hrv {
    /* For beats whose class cannot be trusted: an interval must also be close to the one before. */
    bool screened;
    struct beat last;
    bool last_counted;
    struct hrv_sums {
        int64_t intervals, total_ms, squares_ms2;
        int64_t steps, step_squares_ms2; /* between two that share a beat */
    } sums;                              /* zero these to begin another stretch */
};

void hrv_feed(struct hrv *hrv, const struct beat *beat);

/* False when there are too few intervals for the formula. */
bool hrv_sdnn_ms(const struct hrv *hrv, double *sdnn_ms) MUST_USE;
bool hrv_rmssd_ms(const struct hrv *hrv, double *rmssd_ms) MUST_USE;
