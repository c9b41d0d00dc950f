/* Sorting by insertion, which is the quickest for a handful of values. */
#pragma once

static inline void sort_few(float *values, int count)
{
    for (int i = 1; i < count; i++) {
        float value = values[i];
        int at = i;
        for (; at > 0 && values[at - 1] > value; at--)
            values[at] = values[at - 1];
        values[at] = value;
    }
}
