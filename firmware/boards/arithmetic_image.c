/* A check of a new board's compiler and runtime: reports each operation that may need a helper, on
 * edge cases and seeded numbers. Every board must report the same. */
#include "firmware/boards/board.h"
#include "firmware/boards/report.h"

#define RANDOM_PAIRS 100

static const uint32_t edges[] = {1, 3, 0x7FFF, 0x8000, 0xFFFF, 0x7FFFFFFF, 0x80000001, 0xFFFFFFFD};

static uint32_t xorshift(void)
{
    static uint32_t state = 1;
    state ^= state << 13;
    state ^= state >> 17;
    state ^= state << 5;
    return state;
}

static void show(const char *operation, uint32_t first, uint32_t second)
{
    report_add((struct report){0, operation, 2, {first, second}});
}

static void operate(uint32_t left, uint32_t right)
{
    /* Read anew for each use, or the compiler would find a remainder from the quotient. */
    volatile uint32_t u32 = right;
    volatile int32_t i32 = (int32_t)right;
    volatile uint16_t u16 = (uint16_t)right;
    volatile int16_t i16 = (int16_t)right;
    volatile uint8_t bits = right % 32;
    show("multiply", left * u32, (uint16_t)((unsigned)left * u16));
    show("shift", left << bits, left >> bits);
    show("signed_shift", (uint32_t)((int32_t)left >> bits), 0);
    if (u16 == 0 || i16 == -1)
        return; /* the divisions below could be undefined */
    show("u32", left / u32, left % u32);
    show("i32", (uint32_t)((int32_t)left / i32), (uint32_t)((int32_t)left % i32));
    show("u16", (uint16_t)left / u16, (uint16_t)left % u16);
    show("i16", (uint32_t)((int16_t)left / i16), (uint32_t)((int16_t)left % i16));
}

void image_run(void)
{
    const size_t count = sizeof edges / sizeof edges[0];
    for (size_t i = 0; i < count * count; i++)
        operate(edges[i / count], edges[i % count]);
    for (unsigned i = 0; i < RANDOM_PAIRS; i++) {
        uint32_t left = xorshift();
        operate(left, xorshift() >> i % 32);
    }
    report_flush();
    board_halt();
}
