/* Places one boundary in one lead. A small network scores each candidate, alike for either
 * polarity, and the scores are read as chances. */
#pragma once

#include "analysis/intervals/candidates.h"

#define BOUNDARY_HIDDEN 16

struct boundary_network {
    float even[EVEN_FEATURES][BOUNDARY_HIDDEN], odd[ODD_FEATURES][BOUNDARY_HIDDEN];
    float bias[BOUNDARY_HIDDEN], output[BOUNDARY_HIDDEN];
    float presence; /* added to each score; that there is no P wave scores 0 */
};

extern const struct boundary_network boundary_networks[BOUNDARY_COUNT];

struct placement {
    float at;      /* in samples of the beat; 0 when there is no room for it */
    float spread;  /* the samples that hold the middle 80% of the chance */
    float room;    /* the samples from it to the end of the search */
    float clarity; /* as in struct candidates */
    float chance;  /* for a P wave, that there is one */
};

struct placement boundary_place(const struct lead_beat *beat, enum boundary boundary,
                                float qrs_onset, float qrs_end);
