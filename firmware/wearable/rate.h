/* Which sample rates a line can carry. docs/shirt.md has the measurements. */
#pragma once

#include <stdint.h>

enum {
    WEARABLE_RATE_MIN_HZ = 100,
    WEARABLE_RATE_MAX_HZ = 1000,
};

/* What a packed sample takes. */
enum sample_bits {
    SAMPLE_BITS_CLEAN = 5, /* allowed for an ECG at rest */
    SAMPLE_BITS_ANY = 10,  /* the converter's, which no signal exceeds */
};

/* The highest rate that fits, or 0 when not even the lowest does. `leads` is at least 1. */
uint16_t rate_limit_hz(uint32_t link_bytes_per_s, uint8_t leads, enum sample_bits bits);
