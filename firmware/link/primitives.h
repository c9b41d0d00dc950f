/* The cryptography that a channel needs. A device has the small routines in this folder; the
 * gateway has libsodium. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    LINK_KEY_BYTES = 32,
    LINK_MAC_BYTES = 32,
    LINK_AEAD_NONCE_BYTES = 12,
    LINK_TAG_BYTES = 16,
};

/* One message of ChaCha20-Poly1305 (RFC 8439), which is worked on in place. */
struct link_aead {
    const uint8_t *key;
    const uint8_t *nonce;
    const uint8_t *header; /* authenticated, but not encrypted */
    size_t header_bytes;
    uint8_t *text; /* followed by the tag */
    size_t text_bytes;
};

struct link_primitives {
    /* HMAC-SHA-256 (RFC 2104). */
    void (*hmac)(uint8_t mac[LINK_MAC_BYTES], const uint8_t key[LINK_KEY_BYTES],
                 const uint8_t *bytes, size_t count);
    /* Encrypts the text and writes the tag. */
    void (*seal)(const struct link_aead *message);
    /* Decrypts the text. False when the tag is wrong, and the text is then of no use. */
    bool (*open)(const struct link_aead *message);
    /* Takes the same time wherever they differ. */
    bool (*tags_equal)(const uint8_t a[LINK_TAG_BYTES], const uint8_t b[LINK_TAG_BYTES]);
};

extern const struct link_primitives link_small_primitives;
