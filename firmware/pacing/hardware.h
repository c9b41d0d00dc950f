/* All that the firmware asks of a board. What a board tells the firmware is in pacemaker.h. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "firmware/pacing/marker.h"

/* A chamber's output is one switch with these positions. None of them joins the supply to the
 * lead, so the output cannot be connected while it charges. A board breaks before it makes. */
enum output_position {
    OUTPUT_OPEN,
    OUTPUT_CHARGE,    /* supply to capacitor, up to `amplitude_mv` */
    OUTPUT_PACE,      /* capacitor to lead; the board opens it again after `width_us` */
    OUTPUT_DISCHARGE, /* lead to ground, which gives the pulse's charge back */
};

struct pulse {
    uint16_t amplitude_mv, width_us;
    bool bipolar;
};

struct acceleration {
    int16_t x_mg, y_mg, z_mg;
};

struct hardware {
    void *board;
    void (*set_output)(void *board, enum chamber chamber, enum output_position position,
                       const struct pulse *pulse);
    /* The comparator reports each time the signal's size rises through this; 0 turns it off. */
    void (*set_sensing)(void *board, enum chamber chamber, uint16_t threshold_uv, bool bipolar);
    /* Replaces the former request for a call of pacemaker_wake. */
    void (*set_timer)(void *board, uint32_t due_ms);
    /* The same for pacemaker_backup_wake, on an oscillator of its own, in ms from now. */
    void (*set_backup_timer)(void *board, uint16_t delay_ms);
    /* That oscillator's count, against which the main one is checked. */
    uint32_t (*backup_clock_ms)(void *board);
    uint16_t (*battery_mv)(void *board);
    uint16_t (*lead_ohm)(void *board, enum chamber chamber);
    struct acceleration (*acceleration)(void *board);
    /* Takes what fits, without waiting, and returns how much. */
    size_t (*uart_send)(void *board, const uint8_t *bytes, size_t count);
};
