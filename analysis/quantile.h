/* Order statistics of a few values. */
#pragma once

#define QUANTILE_COUNT_MAX 64

/* The value that has `fraction` of the others below it, rounded down; 0 when there are none. */
float quantile(const float *values, int count, float fraction);
