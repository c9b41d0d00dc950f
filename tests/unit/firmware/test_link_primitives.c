#include <sodium.h>
#include <string.h>

#include "firmware/link/poly1305.h"
#include "tests/unit/support/test.h"
#include "transports/drivers/link_sodium.h"

enum {
    LONGEST = 300
};

static const struct link_primitives *const small = &link_small_primitives;

static void assert_hex(const uint8_t *bytes, const char *expected)
{
    char hex[2 * LONGEST + 1];
    assert_string_equal(sodium_bin2hex(hex, sizeof hex, bytes, strlen(expected) / 2), expected);
}

/* Often all zeros or all ones, which is where carries go wrong. */
static void fill(uint8_t *bytes, size_t count, uint64_t *seed)
{
    uint64_t kind = random_next(seed) % 4;
    for (size_t i = 0; i < count; i++)
        bytes[i] = kind < 2 && random_next(seed) % 16 ? (uint8_t)-kind : (uint8_t)random_next(seed);
}

/* Cases 1 and 2. HMAC pads a short key with zeros. */
TEST(hmac_meets_rfc_4231)
{
    uint8_t mac[LINK_MAC_BYTES], key[LINK_KEY_BYTES] = "Jefe";
    small->hmac(mac, key, (const uint8_t *)"what do ya want for nothing?", 28);
    assert_hex(mac, "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843");
    memset(key, 0x0b, 20);
    small->hmac(mac, key, (const uint8_t *)"Hi There", 8);
    assert_hex(mac, "b0344c61d8db38535ca8afceaf0bf12b881dc200c9833da726e9376c2e32cff7");
}

/* Section 2.8.2. */
TEST(the_aead_meets_rfc_8439)
{
    static const uint8_t nonce[] = {7, 0, 0, 0, 0x40, 0x41, 0x42, 0x43, 0x44, 0x45, 0x46, 0x47};
    static const uint8_t header[] = {0x50, 0x51, 0x52, 0x53, 0xc0, 0xc1,
                                     0xc2, 0xc3, 0xc4, 0xc5, 0xc6, 0xc7};
    uint8_t key[LINK_KEY_BYTES];
    uint8_t text[LONGEST] = "Ladies and Gentlemen of the class of '99: If I could offer you only "
                            "one tip for the future, sunscreen would be it.";
    for (size_t i = 0; i < sizeof key; i++)
        key[i] = (uint8_t)(0x80 + i);
    const struct link_aead message = {key, nonce, header, sizeof header, text, 114};
    small->seal(&message);
    assert_hex(text, "d31a8d34648e60db7b86afbc53ef7ec2");
    assert_hex(text + message.text_bytes, "1ae10b594f09e26a7e902ecbd0600691");
}

static void assert_poly1305_agrees(const uint8_t *key, const uint8_t *bytes, size_t count)
{
    struct poly1305 poly = {0};
    uint8_t tag[LINK_TAG_BYTES];
    memcpy(poly.key, key, sizeof poly.key);
    poly1305_add_padded(&poly, bytes, count);
    poly1305_finish(&poly, tag);
    assert_int_equal(crypto_onetimeauth_poly1305_verify(tag, bytes, count, key), 0);
}

TEST(poly1305_agrees_with_libsodium_around_the_prime_and_at_random)
{
    uint8_t key[LINK_KEY_BYTES] = {0}, bytes[3 * POLY1305_BLOCK_BYTES];
    memset(bytes, 0xff, sizeof bytes);
    for (key[0] = 1; key[0] <= 4; key[0]++)
        for (bytes[0] = 0xff; bytes[0] > 0xe0; bytes[0]--)
            for (size_t blocks = 1; blocks <= 3; blocks++)
                assert_poly1305_agrees(key, bytes, blocks * POLY1305_BLOCK_BYTES);
    for (uint64_t seed = 1, run = 0; run < 5000; run++) {
        fill(key, sizeof key, &seed);
        fill(bytes, sizeof bytes, &seed);
        assert_poly1305_agrees(key, bytes, run % 4 * POLY1305_BLOCK_BYTES);
    }
}

TEST(both_tables_agree_at_every_length)
{
    const struct link_primitives *sodium = &link_sodium_primitives;
    for (uint64_t seed = 2, count = 0; count <= LONGEST; count++) {
        uint8_t key[LINK_KEY_BYTES], nonce[LINK_AEAD_NONCE_BYTES], plain[LONGEST];
        uint8_t ours[LONGEST + LINK_TAG_BYTES], theirs[sizeof ours];
        fill(key, sizeof key, &seed);
        fill(nonce, sizeof nonce, &seed);
        fill(plain, sizeof plain, &seed);
        small->hmac(ours, key, plain, count);
        sodium->hmac(theirs, key, plain, count);
        assert_memory_equal(ours, theirs, LINK_MAC_BYTES);

        const struct link_aead a = {key,  nonce, plain, count % 37, memcpy(ours, plain, count),
                                    count};
        struct link_aead b = a;
        b.text = memcpy(theirs, plain, count);
        small->seal(&a);
        sodium->seal(&b);
        assert_memory_equal(ours, theirs, count + LINK_TAG_BYTES);
        assert_true(small->open(&a));
        assert_memory_equal(ours, plain, count);
        theirs[random_next(&seed) % (count + LINK_TAG_BYTES)] ^= (uint8_t)(1 << count % 8);
        assert_false(small->open(&b));
        assert_false(sodium->open(&b));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hmac_meets_rfc_4231),
        cmocka_unit_test(the_aead_meets_rfc_8439),
        cmocka_unit_test(poly1305_agrees_with_libsodium_around_the_prime_and_at_random),
        cmocka_unit_test(both_tables_agree_at_every_length),
    };
    return sodium_init() < 0 || cmocka_run_group_tests(tests, NULL, NULL);
}
