/* What the networks see of a window. None depends on a lead's gain or polarity. */
#pragma once

#include "analysis/af/window.h"

enum af_feature {
    /* Timing. Lengths are shares of the median interval, mostly as logarithms. */
    AF_INTERVAL_COUNT,
    AF_MEDIAN_INTERVAL,
    AF_SHORTEST,
    AF_LONGEST,
    AF_SPREAD,
    AF_SKEW,
    AF_STEP_LOW, /* quartiles of the change from one interval to the next */
    AF_STEP_MIDDLE,
    AF_STEP_HIGH,
    AF_STEP_OVER_TWO, /* small in bigeminy */
    AF_STEP_OVER_THREE,
    AF_ALIKE,         /* how many intervals are of the same length */
    AF_NEAREST_PAIR,  /* how closely two intervals in a row recur, as they do around ectopics */
    AF_CORRELATION,   /* of each interval with the next: high in sinus arrhythmia */
    AF_CONDUCTED,     /* the share of intervals that no ventricular beat bounds */
    AF_CONDUCTED_LOW, /* quartiles of the change among those */
    AF_CONDUCTED_MIDDLE,

    /* Waves; all 0 where there is no signal. First of the lead with the steadiest P wave. */
    AF_HAS_WAVES,
    AF_LEAD_COUNT,
    AF_P_STEADINESS,
    AF_P_NEAR,
    AF_P_FAR,
    AF_P_PEAK,
    AF_P_HEIGHT,
    AF_P_STEADINESS_MEAN, /* over the leads */
    /* Of the lead with the steadiest QRS. */
    AF_QRS_STEADINESS,
    AF_QRS_UNLIKE, /* the share of beats that differ from the mean one */
    AF_QRS_HEIGHT_SPREAD,
    AF_BACKGROUND,
    AF_BACKGROUND_HIGH,
    AF_FEATURE_COUNT,
};

/* False when the window has too few intervals to judge. */
bool af_timing_features(const struct af_window *window, float features[AF_FEATURE_COUNT]);
void af_wave_features(const struct af_window *window, float features[AF_FEATURE_COUNT]);
