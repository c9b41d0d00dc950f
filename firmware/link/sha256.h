/* HMAC (RFC 2104) over SHA-256 (FIPS 180-4), written for size. */
#pragma once

#include "firmware/link/primitives.h"

/* For fewer than 2^28 bytes. */
void sha256_hmac(uint8_t mac[LINK_MAC_BYTES], const uint8_t key[LINK_KEY_BYTES],
                 const uint8_t *bytes, size_t count);
