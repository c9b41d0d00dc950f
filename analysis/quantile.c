#include "analysis/quantile.h"

#include <assert.h>
#include <math.h>
#include <string.h>

/* Loops of this fixed length become vector instructions. */
#define LANES 4

static int count_below(const float *padded, int count, float limit)
{
    int below[LANES] = {0};
    for (const float *group = padded; group < padded + count; group += LANES)
        for (int i = 0; i < LANES; i++)
            below[i] += group[i] < limit;
    return below[0] + below[1] + below[2] + below[3];
}

/* Each value that is ranked narrows the range in which the answer lies, so few need ranking. */
float quantile(const float *values, int count, float fraction)
{
    assert(count <= QUANTILE_COUNT_MAX);
    if (count <= 0)
        return 0;
    float padded[QUANTILE_COUNT_MAX + LANES];
    memcpy(padded, values, (size_t)count * sizeof *values);
    for (int i = 0; i < LANES; i++)
        padded[count + i] = INFINITY;
    int rank = (int)(fraction * (float)(count - 1));
    float low = -INFINITY, high = INFINITY;
    for (int i = 0; i < count; i++) {
        if (values[i] <= low || values[i] >= high)
            continue;
        int below = count_below(padded, count, values[i]);
        if (below == rank)
            return values[i];
        if (below < rank)
            low = values[i];
        else
            high = values[i];
    }
    return low;
}
