#include "firmware/link/frame.h"

#include "firmware/link/bytes.h"

_Static_assert(FRAME_CONTENT_MAX + FRAME_CRC_BYTES < 254, "COBS must add exactly one byte");

/* IEEE 802.3's, bit-reversed. */
#define CRC_POLYNOMIAL UINT32_C(0xedb88320)

static uint32_t crc32(const uint8_t *bytes, size_t count)
{
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < count; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc & 1 ? (crc >> 1) ^ CRC_POLYNOMIAL : crc >> 1;
    }
    return ~crc;
}

size_t frame_wrap(uint8_t frame[FRAME_BYTES_MAX], size_t count)
{
    uint8_t *content = frame + FRAME_CONTENT_AT;
    bytes_put_le32(content + count, crc32(content, count));
    size_t end = count + FRAME_OVERHEAD - 1;
    frame[0] = frame[1] = frame[end] = 0;
    /* Each zero between the two outer ones becomes the distance to the next. */
    size_t next_zero = end;
    for (size_t i = end - 1; i > 0; i--) {
        if (frame[i] == 0) {
            frame[i] = (uint8_t)(next_zero - i);
            next_zero = i;
        }
    }
    return end + 1;
}

/* Puts the zeros back. True when the content, from bytes[1] on, is undamaged. */
static bool unwrap(uint8_t *bytes, size_t count)
{
    if (count <= 1 + FRAME_CRC_BYTES)
        return false;
    size_t at = 0;
    while (at < count) {
        size_t distance = bytes[at];
        bytes[at] = 0;
        at += distance;
    }
    size_t crc_at = count - FRAME_CRC_BYTES;
    return at == count && crc32(bytes + 1, crc_at - 1) == bytes_le32(bytes + crc_at);
}

struct frame_found frame_read(struct frame_reader *reader, uint8_t byte)
{
    struct frame_found found = {.content = reader->bytes + 1};
    size_t count = reader->count;
    if (byte != 0) {
        if (count == sizeof reader->bytes) {
            found.dropped_bytes = count;
            reader->count = 0;
            reader->overlong = true;
        }
        reader->bytes[reader->count++] = byte;
        return found;
    }
    if (!reader->overlong && unwrap(reader->bytes, count))
        found.count = count - 1 - FRAME_CRC_BYTES;
    else
        found.dropped_bytes = count;
    reader->count = 0;
    reader->overlong = false;
    return found;
}
