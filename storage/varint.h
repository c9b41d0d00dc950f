/* Signed integers in as few bytes as they need: zigzag, then seven bits a byte, low bits first. */
#pragma once

#include "core/base.h"

#define VARINT_MAX_BYTES 10

/* Returns the byte after the last one written. */
static inline uint8_t *varint_put(uint8_t *to, int64_t value)
{
    uint64_t bits = value < 0 ? ~((uint64_t)value << 1) : (uint64_t)value << 1;
    for (; bits >= 0x80; bits >>= 7)
        *to++ = (uint8_t)(bits | 0x80);
    *to++ = (uint8_t)bits;
    return to;
}

/* Advances `from`. False when the bytes run out. */
static inline bool varint_get(const uint8_t **from, const uint8_t *end, int64_t *value)
{
    uint64_t bits = 0;
    for (unsigned shift = 0; *from < end && shift < 64; shift += 7) {
        uint8_t byte = *(*from)++;
        bits |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80) {
            *value = (int64_t)(bits & 1 ? ~(bits >> 1) : bits >> 1);
            return true;
        }
    }
    return false;
}
