/* A network with one hidden layer of rectified units, which scores a beat's features. */
#pragma once

#include "analysis/classes/features.h"

#define BEAT_HIDDEN_UNITS 32

enum beat_output {
    OUTPUT_N,
    OUTPUT_S,
    OUTPUT_V,
    OUTPUT_F,
    OUTPUT_NO_BEAT,
    BEAT_OUTPUTS
};

struct beat_weights {
    float mean[FEATURE_COUNT], scale[FEATURE_COUNT];
    float hidden[BEAT_HIDDEN_UNITS][FEATURE_COUNT], hidden_bias[BEAT_HIDDEN_UNITS];
    float output[BEAT_OUTPUTS][BEAT_HIDDEN_UNITS], output_bias[BEAT_OUTPUTS];
    float noise_bias[BEAT_OUTPUTS]; /* added as the quality falls to 0 */
    float early_bias;               /* for S against N alone, in clean signal */
};

extern const struct beat_weights beat_weights;
