#include "analysis/af/network.h"

#include <math.h>

float af_network_log_odds(const struct af_network *network, const float features[AF_FEATURE_COUNT])
{
    float hidden[AF_HIDDEN_UNITS], sum = network->output_bias;
    for (int unit = 0; unit < AF_HIDDEN_UNITS; unit++)
        hidden[unit] = network->biases[unit];
    for (int input = 0; input < AF_FEATURE_COUNT; input++)
        for (int unit = 0; unit < AF_HIDDEN_UNITS; unit++)
            hidden[unit] += network->weights[input][unit] * features[input];
    for (int unit = 0; unit < AF_HIDDEN_UNITS; unit++)
        sum += network->output_weights[unit] * tanhf(hidden[unit]);
    return sum;
}
