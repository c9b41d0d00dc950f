/* An MSP430F1611 as far as `mspdebug sim` has one: the processor and its memory. The UARTs are only
 * addresses whose writes the simulator shows; no peripheral is set up. */
#include "firmware/boards/board.h"
#include "firmware/boards/runtime.h"

#define WATCHDOG_HOLD 0x5A80u

extern volatile uint8_t uart0_send, uart1_send;
extern volatile uint16_t watchdog_control;
extern const struct step loaded_script[];

static bool script_taken;

void reset(void);

__attribute__((used)) static void start(void)
{
    watchdog_control = WATCHDOG_HOLD;
    runtime_start();
    image_run();
}

__attribute__((naked)) void reset(void)
{
    __asm__ volatile("mov #stack_top, r1\n br #start");
}

__attribute__((section(".vectors"), used)) static void (*const reset_vector)(void) = reset;

size_t board_telemetry_send(const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        uart0_send = bytes[i];
    return count;
}

// NOLINTNEXTLINE(readability-non-const-parameter): other boards write there
size_t board_telemetry_receive(uint8_t *bytes, size_t capacity)
{
    (void)bytes, (void)capacity;
    return 0;
}

const struct step *board_take_script(void)
{
    const uint8_t erased = 0xFF;
    if (script_taken || loaded_script[0].kind == erased)
        return NULL;
    script_taken = true;
    return loaded_script;
}

void board_report(char character)
{
    uart1_send = (uint8_t)character;
}

/* The debugger has a breakpoint here. */
void board_halt(void)
{
    for (;;)
        continue;
}
