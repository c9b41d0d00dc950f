/* The helpers of the MSP430 EABI (TI SLAA534) that clang calls for 16- and 32-bit arithmetic.
 * Debian has no library of them. They may themselves only add, compare, and shift by a constant. */
#include <stdbool.h>
#include <stdint.h>

#define TOP_BIT UINT32_C(0x80000000)

/* Defines a helper under the reserved name that the ABI gives it. */
#define HELPER(type, name, right_type)                                                             \
    type name(type left, right_type right) __asm__("__mspabi_" #name);                             \
    type name(type left, right_type right)

struct division {
    uint32_t quotient, remainder;
};

static struct division divide(uint32_t dividend, uint32_t divisor)
{
    struct division result = {dividend, 0};
    for (unsigned bit = 0; bit < 32; bit++) {
        result.remainder = result.remainder << 1 | (result.quotient >= TOP_BIT);
        result.quotient <<= 1;
        if (result.remainder >= divisor) {
            result.remainder -= divisor;
            result.quotient |= 1;
        }
    }
    return result;
}

static uint32_t negated_if(bool negate, uint32_t number)
{
    return negate ? 0 - number : number;
}

static uint32_t magnitude(int32_t number)
{
    return negated_if(number < 0, (uint32_t)number);
}

HELPER(uint32_t, mpyl, uint32_t)
{
    uint32_t product = 0;
    for (; right > 0; right >>= 1, left <<= 1)
        if (right & 1)
            product += left;
    return product;
}

HELPER(uint32_t, divul, uint32_t)
{
    return divide(left, right).quotient;
}

HELPER(uint32_t, remul, uint32_t)
{
    return divide(left, right).remainder;
}

HELPER(int32_t, divli, int32_t)
{
    return (int32_t)negated_if((left < 0) != (right < 0), divul(magnitude(left), magnitude(right)));
}

HELPER(int32_t, remli, int32_t)
{
    return (int32_t)negated_if(left < 0, remul(magnitude(left), magnitude(right)));
}

HELPER(uint16_t, mpyi, uint16_t)
{
    return (uint16_t)mpyl(left, right);
}

HELPER(uint16_t, divu, uint16_t)
{
    return (uint16_t)divul(left, right);
}

HELPER(uint16_t, remu, uint16_t)
{
    return (uint16_t)remul(left, right);
}

HELPER(int16_t, divi, int16_t)
{
    return (int16_t)divli(left, right);
}

HELPER(int16_t, remi, int16_t)
{
    return (int16_t)remli(left, right);
}

HELPER(uint32_t, slll, int16_t)
{
    while (right-- > 0)
        left <<= 1;
    return left;
}

HELPER(uint32_t, srll, int16_t)
{
    while (right-- > 0)
        left >>= 1;
    return left;
}

HELPER(int32_t, sral, int16_t)
{
    while (right-- > 0)
        left >>= 1;
    return left;
}
