/* A push button whose contact bounces. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Longer than a contact bounces or a sleeve brushes it, and shorter than any meant press. */
#define BUTTON_SETTLE_MS 40

/* Ready when zeroed. */
struct button {
    bool level, pressed; /* as last read; as last settled */
    uint32_t changed_ms;
};

/* Takes a reading. True once for each press, however long it is held. */
bool button_read(struct button *button, bool down, uint32_t now_ms);
