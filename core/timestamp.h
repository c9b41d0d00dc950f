/* Times are int64_t microseconds, named `..._us`. On the wall clock they count from 1970 in UTC. */
#pragma once

#include "core/base.h"

#define US_PER_MS INT64_C(1000)
#define US_PER_S INT64_C(1000000)

/* From its start up to, but not including, its end. */
struct span {
    int64_t start_us, end_us;
};

/* Wider than any time that can be written down, yet safe to add to and subtract from. */
#define ALL_TIME ((struct span){INT64_MIN / 4, INT64_MAX / 4})

/* The wall clock went from one time to the other. */
struct clock_step {
    int64_t from_us, to_us;
    bool while_stopped; /* so that it may have shown somewhat more than `from_us` */
};

struct timestamp_text {
    char text[32];
};

int64_t timestamp_now(void);

/* Whether the kernel says that NTP or the like keeps the wall clock right. */
bool timestamp_is_synchronised(void);

/* A clock that never jumps, from an arbitrary start. */
int64_t timestamp_monotonic(void);

/* RFC 3339 in UTC, cut to milliseconds. */
struct timestamp_text timestamp_format(int64_t time_us);

/* Reads RFC 3339 with any offset. A blank may stand for the offset's '+', as it does in a query
 * string that was not escaped. */
bool timestamp_parse(const char *text, int64_t *time_us) MUST_USE;

static inline double us_to_s(int64_t us)
{
    return (double)us / (double)US_PER_S;
}

static inline int64_t s_to_us(double seconds)
{
    return (int64_t)(seconds * (double)US_PER_S + (seconds < 0 ? -0.5 : 0.5));
}
