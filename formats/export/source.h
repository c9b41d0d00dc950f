/* A file that is made a part at a time, so that it never has to be in memory whole. */
#pragma once

#include <stdio.h>

#include "core/base.h"

struct file_source {
    void *state; /* one allocation, for free() */
    /* Writes the next part, which may be empty. False when that was the last. */
    bool (*write_part)(void *state, FILE *to);
};

/* The low `size` bytes, the lowest first. */
static inline void put_little_endian(FILE *to, int32_t value, int size)
{
    for (int i = 0; i < size; i++)
        putc_unlocked((int)((uint32_t)value >> 8 * i & 0xff), to);
}
