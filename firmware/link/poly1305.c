#include "firmware/link/poly1305.h"

#include "firmware/link/bytes.h"

/* Ten limbs make the 130 bits of the prime 2^130 - 5, and leave room for carries in 16 bits. */
enum {
    LIMB_BITS = 13,
    LIMB_MASK = (1 << LIMB_BITS) - 1,
    BLOCK_BITS = 8 * POLY1305_BLOCK_BYTES,
};

/* What a carry out of the last limb is worth, modulo the prime. */
static unsigned times_five(unsigned carry)
{
    /* Volatile, or clang makes a multiplication of it again. */
    volatile unsigned times_four = carry << 2;
    return times_four + carry;
}

/* The bits of a byte of r that count. */
static unsigned clamp(int index)
{
    if (index % 4 == 3)
        return 0x0f;
    return index % 4 == 0 && index > 0 ? 0xfc : 0xff;
}

/* product = 2 * product + bit * factor. The first limb may be left up to 20 above LIMB_MASK. */
static void double_and_add(uint16_t *product, const uint16_t *factor, unsigned bit)
{
    /* Volatile, or the compiler may see that it has two values, and branch. */
    volatile unsigned hidden_mask = 0U - bit;
    unsigned mask = hidden_mask, carry = 0;
    for (int i = 0; i < POLY1305_LIMBS; i++) {
        carry += ((unsigned)product[i] << 1) + (factor[i] & mask);
        product[i] = carry & LIMB_MASK;
        carry >>= LIMB_BITS;
    }
    product[0] = (uint16_t)(product[0] + times_five(carry));
}

static void add_block(struct poly1305 *poly, const uint8_t *bytes, size_t count)
{
    uint16_t factor[POLY1305_LIMBS];
    unsigned at = 0;
    for (int i = 0; i < POLY1305_LIMBS; i++) {
        unsigned limb = 0;
        for (int bit = 0; bit < LIMB_BITS; bit++, at++) {
            unsigned byte = at / 8 < count ? bytes[at / 8] : at == BLOCK_BITS;
            limb |= (byte >> at % 8 & 1) << bit;
        }
        factor[i] = (uint16_t)(poly->sum[i] + limb);
        poly->sum[i] = 0;
    }
    for (int i = POLY1305_BLOCK_BYTES - 1; i >= 0; i--) {
        unsigned byte = poly->key[i] & clamp(i);
        for (int bit = 7; bit >= 0; bit--)
            double_and_add(poly->sum, factor, byte >> bit & 1);
    }
}

void poly1305_add_padded(struct poly1305 *poly, const uint8_t *bytes, size_t count)
{
    for (size_t at = 0; at < count; at += POLY1305_BLOCK_BYTES) {
        size_t rest = count - at;
        add_block(poly, bytes + at, rest < POLY1305_BLOCK_BYTES ? rest : POLY1305_BLOCK_BYTES);
    }
}

void poly1305_finish(struct poly1305 *poly, uint8_t tag[LINK_TAG_BYTES])
{
    /* The sum is below twice the prime. It has reached the prime if adding 5 carries out, and
     * taking the prime away is then, in the low 128 bits, adding 5. */
    unsigned carry = 5;
    for (int i = 0; i < POLY1305_LIMBS; i++)
        carry = (carry + poly->sum[i]) >> LIMB_BITS;
    carry = times_five(carry);
    for (int i = 0; i < POLY1305_LIMBS; i++) {
        carry += poly->sum[i];
        poly->sum[i] = carry & LIMB_MASK;
        carry >>= LIMB_BITS;
    }

    const uint16_t *limb = poly->sum;
    int limb_bit = 0;
    carry = 0;
    for (int i = 0; i < LINK_TAG_BYTES; i++) {
        carry += poly->key[POLY1305_BLOCK_BYTES + i];
        for (int bit = 0; bit < 8; bit++) {
            carry += ((unsigned)*limb >> limb_bit & 1) << bit;
            if (++limb_bit == LIMB_BITS) {
                limb_bit = 0;
                limb++;
            }
        }
        tag[i] = (uint8_t)carry;
        carry >>= 8;
    }
    bytes_wipe(poly, sizeof *poly);
}
