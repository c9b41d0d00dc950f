/* A clock without a periodic tick: one timer counts freely, and another ends each sleep. */
#include "firmware/pacing/clock.h"
#include "firmware/boards/board.h"
#include "firmware/boards/mps2/peripherals.h"

#define COUNTS_PER_MS (PERIPHERAL_HZ / 1000)
#define NS_PER_COUNT (UINT32_C(1000000000) / PERIPHERAL_HZ)
/* The free count wraps in 171 s, and must be read more often than that. */
#define LONGEST_SLEEP_MS UINT32_C(100000)

#define TIMER_ENABLE 1u
#define TIMER_INTERRUPT_ENABLE 8u

static uint32_t clock_ms;
static uint32_t tick_count; /* the free count at which that millisecond began */

static uint32_t free_count(void)
{
    return ~clock_timer.value;
}

void clock_start(void)
{
    clock_timer.reload = UINT32_MAX;
    clock_timer.control = TIMER_ENABLE;
    nvic_enable = 1u << IRQ_ALARM_TIMER;
}

uint32_t board_clock_ms(void)
{
    uint32_t elapsed_ms = (free_count() - tick_count) / COUNTS_PER_MS;
    tick_count += elapsed_ms * COUNTS_PER_MS;
    clock_ms += elapsed_ms;
    return clock_ms;
}

void board_set_clock(uint32_t now_ms)
{
    tick_count = free_count();
    clock_ms = now_ms;
}

uint32_t board_stopwatch_ns(void)
{
    return free_count() * NS_PER_COUNT;
}

void board_sleep_until(uint32_t due_ms)
{
    if (clock_reached(board_clock_ms(), due_ms))
        return;
    uint32_t sleep_ms = due_ms - clock_ms < LONGEST_SLEEP_MS ? due_ms - clock_ms : LONGEST_SLEEP_MS;
    uint32_t wanted = sleep_ms * COUNTS_PER_MS;
    uint32_t spent = free_count() - tick_count;
    if (spent >= wanted)
        return;
    alarm_timer.value = wanted - spent;
    alarm_timer.control = TIMER_ENABLE | TIMER_INTERRUPT_ENABLE;
    __asm__ volatile("dsb\n wfi" ::: "memory");
    alarm_timer.control = 0;
    alarm_timer.interrupt = 1;
    nvic_clear_pending = 1u << IRQ_ALARM_TIMER;
}
