/* Describes the last four seconds of one lead by measures that tell a continuous oscillation from
 * sharp beats with quiet between them. None depends on gain or polarity. */
#pragma once

#include "analysis/history.h"

#define VF_CELL_SAMPLES 5 /* the lead is looked at in cells of 20 ms */
#define VF_STEP_CELLS 48
#define VF_WINDOW_STEPS 4
#define VF_STEP_SAMPLES ((int64_t)VF_STEP_CELLS * VF_CELL_SAMPLES)
#define VF_WINDOW_CELLS (VF_WINDOW_STEPS * VF_STEP_CELLS)
#define VF_LAGS 40 /* in cells */
#define VF_FEATURES 32
#define VF_FEATURE_PACE 17 /* the log of the slope's power over the level's */

enum vf_trace {
    VF_LEVEL,     /* the signal from 1 to about 17 Hz */
    VF_SLOPE,     /* its change over a cell */
    VF_SHARPNESS, /* its greatest curvature within a cell */
    VF_TRACES,
};

/* Sums of the first four powers of a trace's size; the third keeps its sign. */
struct vf_moments {
    float first, second, third, fourth, peak;
};

struct vf_step {
    struct vf_moments moments[VF_TRACES];
    float slope_products[VF_LAGS], sharpness_products[VF_LAGS];
    float drift_squares;
    int quiet_cells, missing_cells;
};

/* Starts as all zeros. */
struct vf_wave {
    int64_t step_count;
    float baseline_uv[2];
    float cells[VF_TRACES][2 * VF_STEP_CELLS]; /* the step before, then the latest */
    struct vf_step steps[VF_WINDOW_STEPS];     /* oldest first */
};

struct vf_view {
    float features[VF_FEATURES];
    float rms_uv;
    float rate_bpm; /* of the strongest repetition */
};

/* Takes the VF_STEP_SAMPLES that end at sample `end`. */
void vf_wave_add(struct vf_wave *wave, const struct history *history, size_t lead, int64_t end);

/* False when the window is not yet full, is flat, or is mostly missing. */
bool vf_wave_view(const struct vf_wave *wave, struct vf_view *view);

/* Of the latest step alone. */
float vf_wave_latest_rms_uv(const struct vf_wave *wave);
