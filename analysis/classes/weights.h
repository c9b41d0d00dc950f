/* A network with one hidden layer of rectified units, which scores a beat's features. */
#pragma once

#include "analysis/classes/features.h"

#define BEAT_HIDDEN_UNITS 32
#define BEAT_OUTPUTS 5 /* N, S, V, F, and no beat at all */

struct beat_weights {
    float mean[FEATURE_COUNT], scale[FEATURE_COUNT];
    float hidden[BEAT_HIDDEN_UNITS][FEATURE_COUNT], hidden_bias[BEAT_HIDDEN_UNITS];
    float output[BEAT_OUTPUTS][BEAT_HIDDEN_UNITS], output_bias[BEAT_OUTPUTS];
};

extern const struct beat_weights beat_weights;
