/* What a pacemaker's settings promise, in the terms that the monitors need. */
#pragma once

#include "core/parameters.h"

enum heart_chamber {
    IN_ATRIUM,
    IN_VENTRICLE,
    HEART_CHAMBER_COUNT,
};

/* All zero when the settings are not known, and then nothing is promised. */
struct program {
    bool paces[HEART_CHAMBER_COUNT], senses[HEART_CHAMBER_COUNT];
    bool triggers;
    int64_t lower_us;  /* the longest wait after a pace, */
    int64_t escape_us; /* and after a sense, which hysteresis may lengthen */
    int64_t upper_us;
    int64_t pvab_us;
    double v_sensitivity_mv;
};

/* Reads the mode by its NBG letters, and `lrl`, `url`, `hysteresis`, `pvab` and `v_sensitivity`. */
struct program program_read(const struct parameters *settings);
