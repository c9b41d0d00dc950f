/* The packet of the McMaster 3K04 pacemaker board: a header that holds its settings, then samples.
 * It has no checksum, so all that vouches for a packet is that every field is plausible. */
#pragma once

#include "core/error.h"
#include "core/parameters.h"

#define K04_SYNC 7
#define K04_COMMAND_SYNC 40
#define K04_HEADER_SIZE 29
#define K04_PACKET_SIZE 109
#define K04_CHANNELS 2
#define K04_FRAMES 10
#define K04_RATE_HZ 500

/* True when the K04_HEADER_SIZE bytes start with the sync byte and every setting is in range. */
bool k04_header_is_plausible(const uint8_t *header);

/* The settings in a plausible header. */
void k04_header_decode(const uint8_t *header, struct parameters *settings);

void k04_ranges(struct parameter_ranges *ranges);

/* What programs the board: a header under another sync byte. It needs every setting. */
bool k04_command_encode(const struct parameters *settings, uint8_t command[K04_HEADER_SIZE],
                        struct error *error) MUST_USE;
void k04_command_emergency(uint8_t command[K04_HEADER_SIZE]);

/* The packet's samples as frames of microvolts. False when one is no voltage of that board. */
bool k04_samples_decode(const uint8_t *packet, int32_t frames[K04_FRAMES * K04_CHANNELS]) MUST_USE;
