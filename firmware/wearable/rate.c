#include "firmware/wearable/rate.h"

#include "firmware/link/channel.h"

/* Heartbeats, the oximeter and the battery, each in a frame of its own. */
#define OTHER_BYTES_PER_S 100
/* What is not samples in a message of signal: its type, time and count, and each lead's code. */
#define HEADING_BYTES 10
#define LEAD_HEADING_BYTES 4
/* Any faster line carries the highest rate, and the arithmetic stays within 32 bits. */
#define AMPLE_BYTES_PER_S UINT32_C(100000)

uint16_t rate_limit_hz(uint32_t link_bytes_per_s, uint8_t leads, enum sample_bits bits)
{
    if (link_bytes_per_s <= OTHER_BYTES_PER_S)
        return 0;
    if (link_bytes_per_s > AMPLE_BYTES_PER_S)
        return WEARABLE_RATE_MAX_HZ;
    /* On a line that is nearly full every message is too. */
    uint32_t sample_bytes = LINK_MESSAGE_MAX - HEADING_BYTES - (uint32_t)leads * LEAD_HEADING_BYTES;
    uint32_t bits_per_s =
        (link_bytes_per_s - OTHER_BYTES_PER_S) * sample_bytes * 8 / FRAME_BYTES_MAX;
    uint32_t rate_hz = bits_per_s / ((uint32_t)leads * bits);
    if (rate_hz < WEARABLE_RATE_MIN_HZ)
        return 0;
    return rate_hz < WEARABLE_RATE_MAX_HZ ? (uint16_t)rate_hz : WEARABLE_RATE_MAX_HZ;
}
