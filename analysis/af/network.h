/* Networks of one hidden layer, whose weights training/af.py writes. */
#pragma once

#include "analysis/af/features.h"

#define AF_HIDDEN_UNITS 16

struct af_network {
    float weights[AF_FEATURE_COUNT][AF_HIDDEN_UNITS], biases[AF_HIDDEN_UNITS];
    float output_weights[AF_HIDDEN_UNITS], output_bias;
};

extern const struct af_network af_fibrillation_network, af_unreadable_network;

/* The natural logarithm of the odds in favour. */
float af_network_log_odds(const struct af_network *network, const float features[AF_FEATURE_COUNT]);
