/* Reads the little-endian fields of a characteristic's value, never past its end. */
#pragma once

#include "core/base.h"

struct gatt_reader {
    const uint8_t *bytes;
    size_t left;
    bool cut_short; /* a field was missing, and read as 0 */
};

/* `size` is up to 8. */
static inline uint64_t gatt_unsigned(struct gatt_reader *reader, size_t size)
{
    uint64_t value = 0;
    if (reader->left < size) {
        reader->left = 0;
        reader->cut_short = true;
        return 0;
    }
    for (size_t i = 0; i < size; i++)
        value |= (uint64_t)*reader->bytes++ << 8 * i;
    reader->left -= size;
    return value;
}

/* The lowest `width` bits, from 1 to 32, as two's complement. */
static inline int32_t gatt_signed(uint64_t bits, size_t width)
{
    int64_t sign = INT64_C(1) << (width - 1);
    return (int32_t)((((int64_t)bits & (2 * sign - 1)) ^ sign) - sign);
}
