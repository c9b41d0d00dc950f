/* The samples of a representative beat where a wave may start or end, each described by the slopes
 * around it. Nothing here depends on the gain. */
#pragma once

#include "analysis/intervals/representative.h"

enum boundary {
    QRS_ONSET,
    QRS_END,
    P_ONSET,
    T_END,
    BOUNDARY_COUNT
};

#define CANDIDATES_MAX 140
#define EVEN_FEATURES 28
#define ODD_FEATURES 16

struct candidate {
    float even[EVEN_FEATURES]; /* the same when the lead is inverted */
    float odd[ODD_FEATURES];   /* these change sign */
};

struct candidates {
    int first, count; /* samples of the beat */
    float clarity;    /* the wave's steepest slope over the noise */
    struct candidate at[CANDIDATES_MAX];
};

/* The P and T waves are sought beside the QRS, whose bounds are ignored when seeking its own. */
void candidates_describe(const struct lead_beat *beat, enum boundary boundary, int qrs_onset,
                         int qrs_end, struct candidates *candidates);
