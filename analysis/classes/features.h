/* Describes each beat by numbers that compare it with the same patient's other beats. None depends
 * on gain or polarity. */
#pragma once

#include "analysis/classes/templates.h"
#include "core/records.h"

#define FEATURE_INTERVALS 16

/* Ratios are logarithms. Unless it says otherwise, a comparison is with the dominant template. */
enum feature {
    FEATURE_INTERVAL,
    FEATURE_TO_PREVIOUS, /* the interval before the beat, to other intervals */
    FEATURE_TO_MEDIAN,
    FEATURE_TO_LONG,
    FEATURE_TO_USUAL,
    FEATURE_TO_STEADY,
    FEATURE_PREVIOUS_TO_STEADY,
    FEATURE_NEXT_TO_STEADY,
    FEATURE_NEXT_TO_MEDIAN,
    FEATURE_PAIR_TO_MEDIAN,      /* 0 for a full compensatory pause */
    FEATURE_LAST_PAIR_TO_STEADY, /* half, when the detection before was not a beat */
    FEATURE_IRREGULARITY,
    FEATURE_SURPRISE, /* earliness, in units of the irregularity */
    FEATURE_DISTANCE,
    FEATURE_DISTANCE_IN_SCATTERS,
    FEATURE_UNLIKENESS,
    FEATURE_SLOPE_UNLIKENESS,
    FEATURE_BEST_LEAD_DISTANCE,
    FEATURE_ENERGY,
    FEATURE_SLOPE_ENERGY,
    FEATURE_WIDTH,
    FEATURE_DOMINANT_WIDTH,
    FEATURE_P_LIKENESS,
    FEATURE_P_SLOPE_LIKENESS,
    FEATURE_P_RESIDUE,
    FEATURE_P_RESIDUE_TO_USUAL,
    FEATURE_DOMINANT_P_LIKENESS,
    FEATURE_T_LIKENESS,
    FEATURE_T_RESIDUE,
    FEATURE_QUALITY,
    FEATURE_RECENT_QUALITY,
    FEATURE_SCATTER,
    FEATURE_NOVELTY, /* the distance to the nearest template */
    FEATURE_PREVIOUS_DISTANCE,
    FEATURE_REPEAT,    /* 1 when the beat before had the same template */
    FEATURE_OWN_SHARE, /* these are of the beat's own template */
    FEATURE_OWN_WEIGHT,
    FEATURE_OWN_DISTANCE,
    FEATURE_OWN_WIDTH,
    FEATURE_OWN_LATENESS,
    FEATURE_OWN_PAUSE,
    FEATURE_OWN_STEP,
    FEATURE_OWN_P_RESIDUE,
    FEATURE_OWN_P_LIKENESS,
    FEATURE_COUNT,
};

struct beat_features {
    float values[FEATURE_COUNT];
    float spike, width; /* of its template */
};

struct feature_finder {
    const struct history *history;
    struct templates templates;
    struct sighting sighting;
    float intervals_ms[FEATURE_INTERVALS]; /* the newest first */
    int interval_count;
    float usual_ms; /* the mean interval over minutes */
    float usual_beats;
    float steady_ms; /* follows gradual changes of rate at once, and sudden ones slowly */
    float previous_distance, recent_flaw; /* 1 less the quality */
    const struct template *previous;
};

void feature_finder_init(struct feature_finder *finder, const struct history *history);
void feature_finder_free(struct feature_finder *finder);

/* Describes a beat and learns from it. An interval that is not known is 0. False, with nothing
 * learnt, when every lead lacks a part of the QRS. */
bool feature_finder_describe(struct feature_finder *finder, const struct beat *beat,
                             int32_t after_ms, struct beat_features *features) MUST_USE;
