/* Decides whether the wall clock can be believed, and whether to say so. It reads no clock. */
#pragma once

#include "config/config.h"
#include "core/alert.h"

/* From slight to grave. */
enum doubt {
    DOUBT_NONE,
    DOUBT_UNSYNCHRONISED,
    DOUBT_JUMPED,
    DOUBT_BEHIND,
    DOUBT_COUNT,
};

/* Starts out zeroed, but for the first two, which are kept from one run to the next. */
struct clock_doubt {
    bool ever_synchronised;
    int64_t ahead_us; /* what the clock showed before it went back; 0 when that is settled */

    bool synchronised;
    int64_t step_us; /* the largest since the clock was last steady; 0 for none */
    /* How long it has been without a step, vouched for as well, and without synchronisation. */
    int64_t steady_us, vouched_us, adrift_us;
};

/* NULL for DOUBT_NONE. */
extern const char *const doubt_names[DOUBT_COUNT];

/* The clock went from one time to the other in an instant. */
void clock_doubt_step(struct clock_doubt *doubt, int64_t from_us, int64_t to_us);
void clock_doubt_wait(struct clock_doubt *doubt, const struct clock_config *config,
                      int64_t elapsed_us, int64_t now_us, bool synchronised);

enum doubt clock_doubt_verdict(const struct clock_doubt *doubt, const struct clock_config *config);

/* The `clock` alert as it should stand, without its times. */
struct condition clock_doubt_condition(const struct clock_doubt *doubt,
                                       const struct clock_config *config);
