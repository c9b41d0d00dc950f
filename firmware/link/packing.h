/* Packs frames of samples without loss. Each channel takes the shorter of two codes, so it never
 * needs more bits than the converter has. */
#pragma once

#include "firmware/link/fields.h"

#define PACKED_FRAMES_MAX 255

/* Writes as many of the frames as fit, and returns how many. It stops where an electrode comes
 * off or on. There must be room for one frame. */
size_t packing_write(struct field_writer *writer, const int16_t *frames, size_t count,
                     uint8_t channels);

/* `frames` has room for PACKED_FRAMES_MAX. Returns how many there are, or 0 and fails. */
size_t packing_read(struct field_reader *reader, int16_t *frames, uint8_t channels);
