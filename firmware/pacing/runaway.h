/* Runaway protection: judges the main clock and each pulse by the backup oscillator alone. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "firmware/pacing/marker.h"

#define RUNAWAY_INTERVAL_MS 300 /* 200 a minute */
#define BACKUP_INTERVAL_MS 1000 /* 60 a minute */

struct runaway {
    uint32_t main_ms, backup_ms;      /* the two clocks at one recent instant */
    uint32_t pulse_ms[CHAMBER_COUNT]; /* the last pulse, by the backup clock */
    uint8_t strikes[CHAMBER_COUNT];
};

void runaway_start(struct runaway *runaway, uint32_t main_ms, uint32_t backup_ms);

/* Compares the clocks afresh from here on. The last pulses are remembered. */
void runaway_rearm(struct runaway *runaway, uint32_t main_ms, uint32_t backup_ms);

/* False when the main clock has run fast or slow by more than an eighth. */
bool runaway_clocks_agree(struct runaway *runaway, uint32_t main_ms, uint32_t backup_ms);

/* True when a pulse may go out now, which is then taken as given. */
bool runaway_admit(struct runaway *runaway, enum chamber chamber, uint32_t backup_ms);

/* True when pulses are being refused again and again. */
bool runaway_persists(const struct runaway *runaway, enum chamber chamber);

/* How long the backup timer waits for a wake that is `delay_ms` away. */
uint16_t runaway_patience_ms(uint32_t delay_ms);
