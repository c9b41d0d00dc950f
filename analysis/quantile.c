#include "analysis/quantile.h"

#include <assert.h>

float quantile(const float *values, int count, float fraction)
{
    assert(count <= QUANTILE_COUNT_MAX);
    if (count <= 0)
        return 0;
    float sorted[QUANTILE_COUNT_MAX] = {0};
    for (int i = 0; i < count; i++) {
        int at = i;
        for (; at > 0 && sorted[at - 1] > values[i]; at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = values[i];
    }
    return sorted[(int)(fraction * (float)(count - 1))];
}
