/* What a pacemaker reports of its own work. */
#pragma once

#include "core/measurement.h"
#include "core/records.h"

/* The numbers are stored, and are those of the link protocol: only append. */
enum marker_kind {
    MARK_AS,
    MARK_AP,
    MARK_AR,
    MARK_VS,
    MARK_VP,
    MARK_VR,
    MARK_VSP,
    MARK_MODE_SWITCH,
    MARK_MODE_RETURN,
    MARK_PMT,
    MARK_NOISE,
    MARK_NOISE_END,
    MARK_MAGNET,
    MARK_MAGNET_END,
    MARK_RUNAWAY,
    MARK_RESET,
    MARK_EMERGENCY,
    MARK_PROGRAMMED,
    MARKER_KIND_COUNT,
};

extern const char *const marker_kind_names[MARKER_KIND_COUNT];

#define HISTOGRAM_BINS_MAX 32

enum histogram_series {
    SERIES_A_SENSED,
    SERIES_A_PACED,
    SERIES_V_SENSED,
    SERIES_V_PACED,
    SERIES_COUNT,
};

/* Beats by their rate. The first bin also holds all that is slower, and the last all faster. */
struct rate_histogram {
    int first_bpm, bin_bpm; /* where the first bin starts, and each one's width */
    size_t bin_count;
    int64_t counts[SERIES_COUNT][HISTOGRAM_BINS_MAX];
};

/* A pacemaker's answer when asked how it is. Its counts run from when it last started. */
struct interrogation {
    int64_t time_us;
    uint64_t run; /* differs after each start */
    int64_t counted_s;
    int64_t mode_switch_s;
    int64_t markers[MARKER_KIND_COUNT];
    struct measurements measurements; /* the latest of battery, leads and amplitudes */
    struct rate_histogram histogram;
};

/* Twelve seconds at the highest rate that a device may store. */
#define STORED_FRAMES_MAX 12000

/* An electrogram that the device kept by itself. Its markers come as events. */
struct stored_electrogram {
    uint64_t number;
    int64_t start_us;
    char trigger[TRIGGER_SIZE]; /* why it was kept, as "mode_switch" */
    double rate_hz;
    size_t count;
    const int32_t (*frames_uv)[2]; /* atrial, ventricular */
};
