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
