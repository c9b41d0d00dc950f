/* Bytes without a C library, on a machine whose int may have 16 bits. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static inline uint32_t bytes_le32(const uint8_t *bytes)
{
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static inline void bytes_put_le32(uint8_t *bytes, uint32_t value)
{
    for (int i = 0; i < 4; i++, value >>= 8)
        bytes[i] = (uint8_t)value;
}

static inline void bytes_copy(void *to, const void *from, size_t count)
{
    for (size_t i = 0; i < count; i++)
        ((uint8_t *)to)[i] = ((const uint8_t *)from)[i];
}

/* Takes the same time wherever they differ. */
static inline bool bytes_equal(const void *a, const void *b, size_t count)
{
    volatile uint8_t difference = 0;
    for (size_t i = 0; i < count; i++)
        difference |= ((const uint8_t *)a)[i] ^ ((const uint8_t *)b)[i];
    return difference == 0;
}

/* For secrets: the compiler may not leave it out. */
static inline void bytes_wipe(void *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        ((volatile uint8_t *)bytes)[i] = 0;
}
