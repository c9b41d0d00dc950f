/* The firmware's time: milliseconds in a uint32_t, which wraps every 49 days. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define MS_PER_MINUTE UINT32_C(60000)

/* True from `due_ms` on, across the wrap, for times less than 24 days apart. */
static inline bool clock_reached(uint32_t now_ms, uint32_t due_ms)
{
    return now_ms - due_ms < UINT32_C(0x80000000);
}

/* Rounded down: 65 a minute is 923 ms. */
static inline uint16_t rate_interval_ms(uint16_t rate_bpm)
{
    return (uint16_t)((uint16_t)MS_PER_MINUTE / rate_bpm);
}

/* An age that stops at `limit_ms`, past which its owner no longer cares, and so never wraps. */
static inline uint16_t clock_aged(uint16_t age_ms, uint16_t elapsed_ms, uint16_t limit_ms)
{
    return age_ms >= limit_ms || elapsed_ms >= limit_ms - age_ms ? limit_ms
                                                                 : (uint16_t)(age_ms + elapsed_ms);
}
