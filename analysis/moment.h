/* An instant of a stream, from which both elapsed and readable time can be measured. */
#pragma once

#include "core/timestamp.h"

struct moment {
    int64_t time_us;
    int64_t lost_us; /* how much of the time before it had no sample in any lead */
};

static inline int64_t readable_us(struct moment from, struct moment to)
{
    return (to.time_us - from.time_us) - (to.lost_us - from.lost_us);
}
