#include "analysis/sieve/network.h"

#include "analysis/dot.h"

float sieve_log_odds(const struct sieve_case *doubted)
{
    float odds = sieve_weights.output_bias;
    for (int i = 0; i < SIEVE_HIDDEN; i++) {
        float sum = sieve_weights.hidden_bias[i] +
                    dot(sieve_weights.hidden[i], doubted->inputs, SIEVE_INPUTS);
        odds += sieve_weights.output[i] * MAX(sum, 0);
    }
    return odds;
}
