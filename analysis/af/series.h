/* Up to a window's worth of values, for their quantiles. */
#pragma once

#include "analysis/af/window.h"

struct af_series {
    size_t count;
    float sorted[AF_WINDOW_BEATS];
};

static inline void af_series_add(struct af_series *series, float value)
{
    size_t at = series->count++;
    for (; at > 0 && series->sorted[at - 1] > value; at--)
        series->sorted[at] = series->sorted[at - 1];
    series->sorted[at] = value;
}

/* Interpolated; 0 of an empty series. */
static inline float af_series_quantile(const struct af_series *series, float share)
{
    if (series->count == 0)
        return 0;
    float place = share * (float)(series->count - 1);
    size_t below = (size_t)place, above = MIN(below + 1, series->count - 1);
    return series->sorted[below] +
           (place - (float)below) * (series->sorted[above] - series->sorted[below]);
}

static inline bool af_is_conducted(const struct beat *beat)
{
    return beat->class != BEAT_VENTRICULAR && beat->class != BEAT_FUSION;
}
