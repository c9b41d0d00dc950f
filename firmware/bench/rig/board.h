/* A simulated board for the pacing firmware: hardware.h, on top of the physics and the leads. */
#pragma once

#include "firmware/bench/rig/leads.h"
#include "firmware/pacing/hardware.h"

/* What the bench's instruments see, and the firmware does not. Either may be NULL. */
struct board_probes {
    void *context;
    void (*pulse)(void *context, enum chamber lead, double volts, double width_ms, bool captured);
    /* The far end of the UART: takes what fits, and returns how much. */
    size_t (*uart)(void *context, const uint8_t *bytes, size_t count);
};

struct output_stage {
    enum output_position position;
    int64_t since_ms;
    double capacitor_v, target_v;
};

struct board {
    struct hardware hardware;
    struct board_probes probes;
    const struct physics *physics;
    struct leads *leads;
    struct heart *heart;
    int64_t now_ms;
    /* The main oscillator's count as this millisecond began, and how far the firmware has got
     * beyond that, which it can when the oscillator races. */
    uint32_t count, ticks_used;
    bool timer_set;
    uint32_t timer_due;
    int64_t backup_due_ms;
    struct output_stage outputs[CHAMBER_COUNT];
};

/* The board must not move afterwards. */
void board_start(struct board *board, const struct physics *physics, struct leads *leads,
                 struct heart *heart, struct board_probes probes, uint32_t first_count);

/* Timers, comparators and outputs go off, as when the supply dips. The oscillators run on. */
void board_reset(struct board *board);

/* Time must not pass board_next_ms, and the physics must have held since the last call. */
void board_advance(struct board *board, int64_t now_ms);

/* When the first of the two timers runs out. */
int64_t board_next_ms(const struct board *board);

/* True, once, when that timer has run out. */
bool board_take_timer(struct board *board);
bool board_take_backup_timer(struct board *board);

/* The time as the firmware knows it. */
uint32_t board_clock_ms(const struct board *board);
