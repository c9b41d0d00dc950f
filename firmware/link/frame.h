/* Frames on a byte stream: a zero, the content and its CRC-32 in COBS, and a zero. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    FRAME_CONTENT_MAX = 221,
    FRAME_CRC_BYTES = 4,
    FRAME_CONTENT_AT = 2, /* after the first zero and COBS's one extra byte */
    FRAME_OVERHEAD = FRAME_CONTENT_AT + FRAME_CRC_BYTES + 1,
    FRAME_BYTES_MAX = FRAME_CONTENT_MAX + FRAME_OVERHEAD,
};

/* Makes a frame around the `count` bytes that stand at FRAME_CONTENT_AT. Returns its length. */
size_t frame_wrap(uint8_t frame[FRAME_BYTES_MAX], size_t count);

/* Ready when zeroed. */
struct frame_reader {
    uint8_t bytes[FRAME_BYTES_MAX - 2]; /* what came since the last zero */
    uint8_t count;
    bool overlong;
};

/* At most one of the counts is not 0. */
struct frame_found {
    uint8_t *content; /* in the reader, until its next byte */
    size_t count;
    size_t dropped_bytes;
};

struct frame_found frame_read(struct frame_reader *reader, uint8_t byte);
