/* The registers in use, from Arm's AN385 and the Cortex-M System Design Kit. memory.ld places them.
 * Interrupts stay masked: a pending one only ends a WFI, so no call ever interrupts another. */
#pragma once

#include <stdint.h>

#define PERIPHERAL_HZ UINT32_C(25000000)

struct timer {
    uint32_t control, value, reload, interrupt;
};

struct uart {
    uint32_t data, state, control, interrupt, baud_divider;
};

enum irq {
    IRQ_UART0_RECEIVE = 0,
    IRQ_UART1_RECEIVE = 2,
    IRQ_ALARM_TIMER = 9,
};

extern volatile struct timer clock_timer, alarm_timer;
extern volatile struct uart uart0, uart1;
extern volatile uint32_t nvic_enable, nvic_clear_pending, reset_control;

void clock_start(void);
void uarts_start(void);
