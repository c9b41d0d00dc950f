#include "transports/drivers/link_sodium.h"

#include <sodium.h>
#include <stdlib.h>

static void hmac(uint8_t mac[LINK_MAC_BYTES], const uint8_t key[LINK_KEY_BYTES],
                 const uint8_t *bytes, size_t count)
{
    crypto_auth_hmacsha256(mac, bytes, count, key);
}

static void aead_seal(const struct link_aead *message)
{
    crypto_aead_chacha20poly1305_ietf_encrypt_detached(
        message->text, message->text + message->text_bytes, NULL, message->text,
        message->text_bytes, message->header, message->header_bytes, NULL, message->nonce,
        message->key);
}

static bool aead_open(const struct link_aead *message)
{
    return crypto_aead_chacha20poly1305_ietf_decrypt_detached(
               message->text, NULL, message->text, message->text_bytes,
               message->text + message->text_bytes, message->header, message->header_bytes,
               message->nonce, message->key) == 0;
}

static bool tags_equal(const uint8_t a[LINK_TAG_BYTES], const uint8_t b[LINK_TAG_BYTES])
{
    return crypto_verify_16(a, b) == 0;
}

const struct link_primitives link_sodium_primitives = {
    .hmac = hmac,
    .seal = aead_seal,
    .open = aead_open,
    .tags_equal = tags_equal,
};

struct link_setup link_sodium_setup(const uint8_t key[LINK_KEY_BYTES],
                                    const struct link_callbacks *callbacks, void *context)
{
    if (sodium_init() < 0)
        abort(); /* only when it cannot take its own lock */
    struct link_setup setup = {.role = LINK_GATEWAY,
                               .primitives = &link_sodium_primitives,
                               .key = key,
                               .callbacks = callbacks,
                               .context = context};
    randombytes_buf(setup.unique, sizeof setup.unique);
    return setup;
}
