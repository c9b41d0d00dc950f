/* What the pacemaker counts. Counts run from the start and are never cleared: a reader takes
 * differences, so a lost or repeated reading does no harm. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "firmware/pacing/marker.h"

/* Bin 0 is below 40 a minute, bin 1 is 40 to 49, and the last is 180 and more. */
#define HISTOGRAM_BINS 16
#define HISTOGRAM_BIN_BPM 10
#define HISTOGRAM_FLOOR_BPM 30

/* A fast ventricular rate is this many sensed beats in a row, each above 160 a minute. */
#define FAST_RATE_BEATS 8
#define FAST_RATE_INTERVAL_MS 375

struct chamber_diagnostics {
    /* Beats by the rate of the interval that they end. Refractory senses count as sensed. */
    uint32_t paced[HISTOGRAM_BINS], sensed[HISTOGRAM_BINS];
    uint16_t amplitude_uv;      /* of the last sensed beat; 0 before the first */
    uint16_t mean_amplitude_uv; /* a running mean, in which each new beat weighs an eighth */
    uint32_t beat_ms;           /* the last beat, if `has_beat` */
    bool has_beat;
};

struct diagnostics {
    uint32_t markers[MARKER_COUNT]; /* how often each was given */
    uint32_t checks;
    uint32_t withheld_pulses; /* by the runaway protection */
    uint32_t fast_rate_episodes;
    uint32_t running_s, mode_switch_s; /* as of the last marker or check */
    struct chamber_diagnostics chambers[CHAMBER_COUNT];

    uint32_t counted_ms; /* the seconds above are counted up to here */
    bool mode_switched;
    uint8_t fast_beats;
};

/* True when this marker begins an episode of fast ventricular rate. */
bool diagnostics_mark(struct diagnostics *diagnostics, enum marker marker, uint32_t now_ms);
void diagnostics_amplitude(struct diagnostics *diagnostics, enum chamber chamber,
                           uint16_t amplitude_uv);
void diagnostics_count_time(struct diagnostics *diagnostics, uint32_t now_ms);

/* The clock starts anew: no interval is measured across this. */
void diagnostics_resume(struct diagnostics *diagnostics, uint32_t now_ms);
