/* What the heart did in the last 24 hours, to the nearest ten minutes, in constant memory. */
#pragma once

#include "core/records.h"

#define DAY_TALLY_BINS 144

struct tally_sums {
    int64_t af_us;
    int64_t watched_us; /* the time that these beats cover */
    int64_t beats, ventricular_beats;
};

/* Starts out zeroed. Times must not be negative. */
struct day_tally {
    struct tally_bin {
        int64_t number; /* of its ten minutes, since time 0 */
        struct tally_sums sums;
    } bins[DAY_TALLY_BINS];
};

void day_tally_add_af(struct day_tally *day, int64_t start_us, int64_t end_us);
void day_tally_add_beat(struct day_tally *day, const struct beat *beat);

/* Of the day that ends then. */
struct tally_sums day_tally_sums(const struct day_tally *day, int64_t at_us);

/* The clock was set, and the last day is still the last day. */
void day_tally_shift(struct day_tally *day, int64_t step_us);
