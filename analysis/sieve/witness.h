/* Describes each of the detector's beats against what the cleanest lead has shown for certain. It
 * never hears the sieve's verdicts, so a wrong one cannot feed on itself. */
#pragma once

#include "analysis/sieve/templates.h"
#include "analysis/signal_quality.h"

#define WITNESS_INTERVALS 8

/* Sizes are logarithms of ratios to the usual beat. */
enum trait {
    TRAIT_SLOPE_LIKENESS,
    TRAIT_BEND_LIKENESS,
    TRAIT_SLOPE_SIZE,
    TRAIT_BEND_SIZE,
    TRAIT_BACKGROUND,
    TRAIT_OTHER_LIKENESS,  /* to the patient's other kinds of beat */
    TRAIT_NEIGHBOUR_COUNT, /* the traits above also speak for or against the beats nearby */
    TRAIT_OTHER_SIZE = TRAIT_NEIGHBOUR_COUNT,
    TRAIT_OTHER_WEIGHT,
    TRAIT_HEIGHT,
    TRAIT_CONTRAST, /* in whichever lead has most */
    TRAIT_FREQUENCY,
    TRAIT_SINCE_SURE, /* in usual intervals */
    TRAIT_UNCLEAR_LATELY,
    TRAIT_INTERVAL,
    TRAIT_IRREGULARITY,
    TRAIT_COUNT,
};

struct testimony {
    bool recognised;   /* its shape is a known one, or that of the beats just before */
    bool doubted;      /* false for a beat of a known shape, and while no shape is known */
    float interval_us; /* the usual one */
    float traits[TRAIT_COUNT];
};

struct witness {
    size_t lead;
    struct qrs_template templates[TEMPLATE_COUNT];
    struct qrs_template previous; /* the last beat of no known shape */
    int repeats;                  /* of that shape, in a row */
    int64_t sure_us;
    float intervals_us[WITNESS_INTERVALS];
    int interval_count, interval_next;
    float irregularity, unclear_lately;
};

struct testimony witness_describe(struct witness *witness, const struct history *history,
                                  const struct signal_quality *quality, const struct peak *peak);
