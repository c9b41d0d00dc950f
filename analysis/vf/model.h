/* A network with one hidden layer that judges a window of one lead. */
#pragma once

#include "analysis/vf/wave.h"

#define VF_HIDDEN 24

struct vf_weights {
    float hidden[VF_FEATURES][VF_HIDDEN];
    float hidden_bias[VF_HIDDEN];
    float output[VF_HIDDEN];
    float output_bias;
};

extern const struct vf_weights vf_weights;

/* The log of the odds that the window is VF, flutter or fast VT. */
float vf_log_odds(const struct vf_view *view);
