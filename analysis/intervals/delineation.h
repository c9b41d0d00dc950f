/* The boundaries of a representative beat's waves, agreed between its leads. */
#pragma once

#include "analysis/intervals/boundary.h"

struct delineation {
    float at[BOUNDARY_COUNT]; /* in samples of the beat; 0 where no lead shows it */
    bool t_end_clear;
};

struct delineation delineate(const struct representative *beat, size_t lead_count);
