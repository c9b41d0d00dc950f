/* ChaCha20 and its AEAD with Poly1305 (RFC 8439), and the device's table of primitives.
 * No branch and no address depends on a secret. */
#include "firmware/link/primitives.h"

#include "firmware/link/bytes.h"
#include "firmware/link/poly1305.h"
#include "firmware/link/sha256.h"

enum {
    BLOCK_WORDS = 16,
    ROUNDS = 20,
    /* Where each part of the state begins, in words. */
    KEY_AT = 4,
    COUNTER_AT = 12,
    NONCE_AT = 13,
    /* Block 0 keys Poly1305. */
    FIRST_TEXT_BLOCK = 1,
};

static uint32_t rotate(uint32_t word, int bits)
{
    return word << bits | word >> (32 - bits);
}

static void quarter_round(uint32_t *a, uint32_t *b, uint32_t *c, uint32_t *d)
{
    *a += *b;
    *d = rotate(*d ^ *a, 16);
    *c += *d;
    *b = rotate(*b ^ *c, 12);
    *a += *b;
    *d = rotate(*d ^ *a, 8);
    *c += *d;
    *b = rotate(*b ^ *c, 7);
}

/* Fetched twice for each block, in place of a second copy of the state on the stack. */
static uint32_t first_word(const struct link_aead *message, uint32_t counter, size_t index)
{
    if (index < KEY_AT)
        return bytes_le32((const uint8_t *)"expand 32-byte k" + 4 * index);
    if (index < COUNTER_AT)
        return bytes_le32(message->key + 4 * (index - KEY_AT));
    return index == COUNTER_AT ? counter : bytes_le32(message->nonce + 4 * (index - NONCE_AT));
}

static void xor_key_stream(const struct link_aead *message, uint32_t counter, uint8_t *bytes,
                           size_t count)
{
    uint32_t x[BLOCK_WORDS];
    for (size_t at = 0; at < count; counter++) {
        for (size_t i = 0; i < BLOCK_WORDS; i++)
            x[i] = first_word(message, counter, i);
        for (unsigned round = 0; round < ROUNDS; round++) {
            unsigned slant = round % 2; /* columns, then diagonals */
            for (unsigned i = 0; i < 4; i++)
                quarter_round(&x[i], &x[4 + (i + slant) % 4], &x[8 + (i + 2 * slant) % 4],
                              &x[12 + (i - slant) % 4]);
        }
        for (size_t i = 0; i < BLOCK_WORDS; i++) {
            uint32_t word = x[i] + first_word(message, counter, i);
            for (int byte = 0; byte < 4 && at < count; byte++, word >>= 8)
                bytes[at++] ^= (uint8_t)word;
        }
    }
    bytes_wipe(x, sizeof x);
}

static void make_tag(const struct link_aead *message, uint8_t tag[LINK_TAG_BYTES])
{
    struct poly1305 poly = {0};
    xor_key_stream(message, 0, poly.key, sizeof poly.key);
    poly1305_add_padded(&poly, message->header, message->header_bytes);
    poly1305_add_padded(&poly, message->text, message->text_bytes);
    uint8_t lengths[POLY1305_BLOCK_BYTES] = {0};
    bytes_put_le32(lengths, (uint32_t)message->header_bytes);
    bytes_put_le32(lengths + sizeof lengths / 2, (uint32_t)message->text_bytes);
    poly1305_add_padded(&poly, lengths, sizeof lengths);
    poly1305_finish(&poly, tag);
}

static bool tags_equal(const uint8_t a[LINK_TAG_BYTES], const uint8_t b[LINK_TAG_BYTES])
{
    return bytes_equal(a, b, LINK_TAG_BYTES);
}

static void aead_seal(const struct link_aead *message)
{
    xor_key_stream(message, FIRST_TEXT_BLOCK, message->text, message->text_bytes);
    make_tag(message, message->text + message->text_bytes);
}

static bool aead_open(const struct link_aead *message)
{
    uint8_t tag[LINK_TAG_BYTES];
    make_tag(message, tag);
    if (!tags_equal(tag, message->text + message->text_bytes))
        return false;
    xor_key_stream(message, FIRST_TEXT_BLOCK, message->text, message->text_bytes);
    return true;
}

const struct link_primitives link_small_primitives = {
    .hmac = sha256_hmac,
    .seal = aead_seal,
    .open = aead_open,
    .tags_equal = tags_equal,
};
