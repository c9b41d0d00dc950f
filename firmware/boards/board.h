/* What an image's main loop asks of the chip under it. Each folder beside this file is one chip. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "firmware/boards/script.h"

/* What makes a device one of its kind, written beside the image. Without it there is no link. */
struct provision {
    uint8_t key[32];
    uint8_t seed[32]; /* random, and new each time that RAM has lost its power */
    char serial[24];  /* ends with a zero */
};

extern const struct provision board_provision;

/* The image's own loop, which the start-up code calls once memory and peripherals are ready. */
_Noreturn void image_run(void);

uint32_t board_clock_ms(void);
void board_set_clock(uint32_t now_ms);

/* Returns at that time, at once if it has passed, or sooner if a byte arrives. */
void board_sleep_until(uint32_t due_ms);

/* A fine count that wraps, for timing code; always 0 on a board without one. */
uint32_t board_stopwatch_ns(void);

/* The telemetry port. Takes what fits, without waiting, and returns how much. */
size_t board_telemetry_send(const uint8_t *bytes, size_t count);

/* What has arrived there, as far as it fits. */
size_t board_telemetry_receive(uint8_t *bytes, size_t capacity);

/* A script that has newly arrived whole, valid until the next does; otherwise NULL. */
const struct step *board_take_script(void);

/* Writes to the test fixture's port, waiting for room. */
void board_report(char character);

/* Ends an emulator's run. */
_Noreturn void board_halt(void);
