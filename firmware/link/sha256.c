#include "firmware/link/sha256.h"

#include "firmware/link/bytes.h"

enum {
    STATE_WORDS = 8,
    BLOCK_WORDS = 16,
    BLOCK_BYTES = 64,
    LENGTH_BYTES = 8,
    ROUNDS = 64,
    END_MARK = 0x80,
    INNER_PAD = 0x36,
    OUTER_PAD = 0x5c,
};

/* The fractions of the square roots, and of the cube roots, of the first primes. */
static const uint32_t first_state[STATE_WORDS] = {0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a,
                                                  0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19};
static const uint32_t round_constants[ROUNDS] = {
    0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
    0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
    0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
    0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
    0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
    0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
    0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
    0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2};

struct hash {
    uint32_t state[STATE_WORDS];
    uint32_t block[BLOCK_WORDS];
    uint32_t byte_count;
};

static uint32_t rotate(uint32_t word, int bits)
{
    return word >> bits | word << (32 - bits);
}

/* The schedule is worked out in the block itself, which saves 192 bytes of stack. */
static uint32_t schedule(uint32_t block[BLOCK_WORDS], unsigned round)
{
    uint32_t *word = &block[round % BLOCK_WORDS];
    if (round >= BLOCK_WORDS) {
        uint32_t far = block[(round - 15) % BLOCK_WORDS], near = block[(round - 2) % BLOCK_WORDS];
        *word += (rotate(far, 7) ^ rotate(far, 18) ^ far >> 3) + block[(round - 7) % BLOCK_WORDS] +
                 (rotate(near, 17) ^ rotate(near, 19) ^ near >> 10);
    }
    return *word;
}

static void compress(struct hash *hash)
{
    uint32_t v[STATE_WORDS]; /* the standard's a to h */
    bytes_copy(v, hash->state, sizeof v);
    for (unsigned round = 0; round < ROUNDS; round++) {
        uint32_t t1 = v[7] + (rotate(v[4], 6) ^ rotate(v[4], 11) ^ rotate(v[4], 25)) +
                      ((v[4] & v[5]) ^ (~v[4] & v[6])) + round_constants[round] +
                      schedule(hash->block, round);
        uint32_t t2 = (rotate(v[0], 2) ^ rotate(v[0], 13) ^ rotate(v[0], 22)) +
                      ((v[0] & v[1]) ^ (v[0] & v[2]) ^ (v[1] & v[2]));
        for (int i = STATE_WORDS - 1; i > 0; i--)
            v[i] = v[i - 1];
        v[4] += t1;
        v[0] = t1 + t2;
    }
    for (int i = 0; i < STATE_WORDS; i++)
        hash->state[i] += v[i];
}

static void add_byte(struct hash *hash, uint8_t byte)
{
    uint32_t *word = &hash->block[hash->byte_count % BLOCK_BYTES / 4];
    *word = *word << 8 | byte;
    if (++hash->byte_count % BLOCK_BYTES == 0)
        compress(hash);
}

/* Of the padded key and then the bytes, which may be where the digest goes. */
static void hash_keyed(uint8_t digest[LINK_MAC_BYTES], const uint8_t key[LINK_KEY_BYTES],
                       uint8_t pad, const uint8_t *bytes, size_t count)
{
    struct hash hash = {0};
    bytes_copy(hash.state, first_state, sizeof hash.state);
    for (int i = 0; i < BLOCK_BYTES; i++)
        add_byte(&hash, i < LINK_KEY_BYTES ? key[i] ^ pad : pad);
    for (size_t i = 0; i < count; i++)
        add_byte(&hash, bytes[i]);

    uint32_t bit_count = hash.byte_count << 3;
    add_byte(&hash, END_MARK);
    while (hash.byte_count % BLOCK_BYTES != BLOCK_BYTES - LENGTH_BYTES)
        add_byte(&hash, 0);
    hash.block[BLOCK_WORDS - 2] = 0;
    hash.block[BLOCK_WORDS - 1] = bit_count;
    compress(&hash);

    for (int i = 0; i < LINK_MAC_BYTES; i++)
        digest[i] = (uint8_t)(hash.state[i / 4] >> (24 - 8 * (i % 4)));
    bytes_wipe(&hash, sizeof hash);
}

void sha256_hmac(uint8_t mac[LINK_MAC_BYTES], const uint8_t key[LINK_KEY_BYTES],
                 const uint8_t *bytes, size_t count)
{
    hash_keyed(mac, key, INNER_PAD, bytes, count);
    hash_keyed(mac, key, OUTER_PAD, mac, LINK_MAC_BYTES);
}
