#include "firmware/bench/pacer.h"

struct pacer pacer_start(double steps_per_s, int64_t now_us)
{
    return (struct pacer){.steps_per_s = steps_per_s, .origin_us = now_us};
}

int64_t pacer_next_us(const struct pacer *pacer)
{
    return pacer->origin_us + s_to_us((double)pacer->taken / pacer->steps_per_s);
}

size_t pacer_take(struct pacer *pacer, int64_t now_us, size_t most)
{
    if (now_us - pacer_next_us(pacer) > PACER_CATCH_UP_US)
        *pacer = pacer_start(pacer->steps_per_s, now_us);
    size_t count = 0;
    for (; count < most && pacer_next_us(pacer) <= now_us; count++)
        pacer->taken++;
    return count;
}
