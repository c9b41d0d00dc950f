/* UART0 is the telemetry port, and UART1 the test fixture's. */
#include "firmware/boards/board.h"
#include "firmware/boards/mps2/peripherals.h"

#define BAUD 115200

#define STATE_SEND_FULL 1u
#define STATE_RECEIVE_FULL 2u
#define CONTROL_SEND 1u
#define CONTROL_RECEIVE 2u
#define CONTROL_RECEIVE_INTERRUPT 8u
#define INTERRUPT_RECEIVE 2u

/* One is played while the next arrives. */
static struct step scripts[2][SCRIPT_STEPS_MAX];
static unsigned arriving;
static size_t received_bytes;

void uarts_start(void)
{
    uart0.baud_divider = uart1.baud_divider = PERIPHERAL_HZ / BAUD;
    uart0.control = uart1.control = CONTROL_SEND | CONTROL_RECEIVE | CONTROL_RECEIVE_INTERRUPT;
    nvic_enable = 1u << IRQ_UART0_RECEIVE | 1u << IRQ_UART1_RECEIVE;
}

size_t board_telemetry_send(const uint8_t *bytes, size_t count)
{
    size_t sent = 0;
    while (sent < count && !(uart0.state & STATE_SEND_FULL))
        uart0.data = bytes[sent++];
    return sent;
}

size_t board_telemetry_receive(uint8_t *bytes, size_t capacity)
{
    size_t count = 0;
    uart0.interrupt = INTERRUPT_RECEIVE;
    nvic_clear_pending = 1u << IRQ_UART0_RECEIVE;
    while (count < capacity && (uart0.state & STATE_RECEIVE_FULL))
        bytes[count++] = (uint8_t)uart0.data;
    return count;
}

void board_report(char character)
{
    while (uart1.state & STATE_SEND_FULL)
        continue;
    uart1.data = (uint8_t)character;
}

/* True when this byte ends a script. One that is too long is cut short with a halt. */
static bool receive(uint8_t byte)
{
    ((uint8_t *)scripts[arriving])[received_bytes++] = byte;
    if (received_bytes % sizeof(struct step) != 0)
        return false;
    struct step *step = &scripts[arriving][received_bytes / sizeof(struct step) - 1];
    if (received_bytes == sizeof scripts[0] && !step_is_last(step))
        *step = (struct step){.time_ms = step->time_ms, .kind = STEP_HALT};
    return step_is_last(step);
}

const struct step *board_take_script(void)
{
    uart1.interrupt = INTERRUPT_RECEIVE;
    nvic_clear_pending = 1u << IRQ_UART1_RECEIVE;
    if (!(uart1.state & STATE_RECEIVE_FULL) || !receive((uint8_t)uart1.data))
        return NULL;
    const struct step *script = scripts[arriving];
    arriving = !arriving;
    received_bytes = 0;
    return script;
}
