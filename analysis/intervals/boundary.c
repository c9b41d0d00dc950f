#include "analysis/intervals/boundary.h"

#include <math.h>
#include <string.h>

static float score(const struct boundary_network *network, const struct candidate *candidate)
{
    float even[BOUNDARY_HIDDEN], odd[BOUNDARY_HIDDEN] = {0};
    memcpy(even, network->bias, sizeof even);
    for (int input = 0; input < EVEN_FEATURES; input++)
        for (int unit = 0; unit < BOUNDARY_HIDDEN; unit++)
            even[unit] += network->even[input][unit] * candidate->even[input];
    for (int input = 0; input < ODD_FEATURES; input++)
        for (int unit = 0; unit < BOUNDARY_HIDDEN; unit++)
            odd[unit] += network->odd[input][unit] * candidate->odd[input];
    float total = network->presence;
    for (int unit = 0; unit < BOUNDARY_HIDDEN; unit++)
        total += network->output[unit] *
                 (MAX(even[unit] + odd[unit], 0) + MAX(even[unit] - odd[unit], 0));
    return total;
}

/* Where the odds have added up to `wanted`, each being spread over its own sample. */
static float reached_at(const float *odds, int count, float wanted)
{
    for (int i = 0; i < count; i++) {
        if (odds[i] > wanted)
            return (float)i - 0.5F + wanted / odds[i];
        wanted -= odds[i];
    }
    return (float)count - 0.5F;
}

struct placement boundary_place(const struct lead_beat *beat, enum boundary boundary,
                                float qrs_onset, float qrs_end)
{
    struct candidates candidates;
    candidates_describe(beat, boundary, (int)lroundf(qrs_onset), (int)lroundf(qrs_end),
                        &candidates);
    int count = candidates.count;
    if (count == 0)
        return (struct placement){0};
    float odds[CANDIDATES_MAX], best = -INFINITY, total = 0;
    for (int i = 0; i < count; i++) {
        odds[i] = score(&boundary_networks[boundary], &candidates.at[i]);
        best = MAX(best, odds[i]);
    }
    for (int i = 0; i < count; i++) {
        odds[i] = expf(odds[i] - best);
        total += odds[i];
    }
    float middle = reached_at(odds, count, total / 2);
    return (struct placement){.at = (float)candidates.first + middle,
                              .spread = reached_at(odds, count, 0.9F * total) -
                                        reached_at(odds, count, 0.1F * total),
                              .room = (float)count - middle,
                              .clarity = candidates.clarity,
                              .chance = total / (total + expf(-best))};
}
