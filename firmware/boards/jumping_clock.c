/* The clock of a board without a timer: sleeping moves it straight to the time asked for. */
#include "firmware/boards/board.h"
#include "firmware/pacing/clock.h"

static uint32_t clock_ms;

uint32_t board_clock_ms(void)
{
    return clock_ms;
}

void board_set_clock(uint32_t now_ms)
{
    clock_ms = now_ms;
}

void board_sleep_until(uint32_t due_ms)
{
    if (!clock_reached(clock_ms, due_ms))
        clock_ms = due_ms;
}

uint32_t board_stopwatch_ns(void)
{
    return 0;
}
