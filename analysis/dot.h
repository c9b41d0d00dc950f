/* A dot product that the compiler turns into vector instructions. */
#pragma once

#define DOT_LANES 4

/* `count` is a multiple of DOT_LANES, and best a constant. The lanes are summed apart because the
 * compiler may not reorder a sum of floats itself. */
static inline float dot(const float *a, const float *b, int count)
{
    float sums[DOT_LANES] = {0};
#pragma GCC unroll 12
    for (int i = 0; i < count; i += DOT_LANES)
        for (int lane = 0; lane < DOT_LANES; lane++)
            sums[lane] += a[i + lane] * b[i + lane];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}
