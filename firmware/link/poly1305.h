/* Poly1305 (RFC 8439, 2.5) without multiplication, whose time depends on its operands in the
 * MSP430's software and in the Cortex-M3's hardware. */
#pragma once

#include "firmware/link/primitives.h"

enum {
    POLY1305_BLOCK_BYTES = 16,
    POLY1305_LIMBS = 10
};

/* Zero it, and then fill in the key. */
struct poly1305 {
    uint8_t key[LINK_KEY_BYTES];
    uint16_t sum[POLY1305_LIMBS];
};

/* Adds the bytes, with zeros up to a whole block, as the AEAD does. */
void poly1305_add_padded(struct poly1305 *poly, const uint8_t *bytes, size_t count);

/* Wipes `poly`. */
void poly1305_finish(struct poly1305 *poly, uint8_t tag[LINK_TAG_BYTES]);
