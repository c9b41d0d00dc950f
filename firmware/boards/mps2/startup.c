#include "firmware/boards/board.h"
#include "firmware/boards/mps2/peripherals.h"
#include "firmware/boards/runtime.h"

#define SYSTEM_RESET_REQUEST UINT32_C(0x05FA0004)

extern uint8_t stack_top[];
void reset(void);

void reset(void)
{
    __asm__ volatile("cpsid i");
    runtime_start();
    clock_start();
    uarts_start();
    image_run();
}

/* Resets the board, on which QEMU exits if it was given -no-reboot. */
void board_halt(void)
{
    reset_control = SYSTEM_RESET_REQUEST;
    for (;;)
        __asm__ volatile("wfi");
}

/* With interrupts masked, no later vector is ever taken. A fault restarts, and so pacing resumes.
 */
__attribute__((section(".vectors"), used)) static const struct {
    void *stack;
    void (*reset)(void), (*non_maskable)(void), (*hard_fault)(void);
} vectors = {stack_top, reset, board_halt, board_halt};
