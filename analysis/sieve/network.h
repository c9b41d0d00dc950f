/* The trained judge of a doubted beat: one hidden layer. training/train_sieve.py makes its weights.
 */
#pragma once

#include "analysis/sieve/witness.h"

#define SIEVE_REACH 2 /* the neighbours that are heard on each side */
/* The beat's traits; each neighbour's, and its distance; padding to whole vectors. */
#define SIEVE_INPUTS ((TRAIT_COUNT + 2 * SIEVE_REACH * (TRAIT_NEIGHBOUR_COUNT + 1) + 3) / 4 * 4)
#define SIEVE_HIDDEN 32

struct sieve_case {
    int64_t time_us;
    float inputs[SIEVE_INPUTS];
};

struct sieve_weights {
    float hidden[SIEVE_HIDDEN][SIEVE_INPUTS], hidden_bias[SIEVE_HIDDEN];
    float output[SIEVE_HIDDEN], output_bias;
};

extern const struct sieve_weights sieve_weights;

/* The logarithm of the odds that it is a beat. */
float sieve_log_odds(const struct sieve_case *doubted);
