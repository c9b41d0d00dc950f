/* Decides from the atrial rate when a tracking mode must stop tracking, and when it may resume. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define FAST_ATRIAL_INTERVAL_MS 350

/* All zero is a slow atrium. */
struct mode_switch {
    uint8_t count;      /* fast intervals less slow ones */
    uint8_t wait;       /* ventricular events left before the switch */
    uint8_t first_part; /* of an interval that a blanked sense has split */
    bool switched;
};

/* A sense, `interval_ms` after the last atrial event. One in PVAB may be a P wave or a far-field R
 * wave, so it only splits an interval in two, which is then fast if both parts are. */
void mode_switch_atrial_sense(struct mode_switch *mode_switch, uint16_t interval_ms, bool blanked);

/* An atrial pace, or a cycle in which the atrium was silent and nothing paced it. */
void mode_switch_slow_atrium(struct mode_switch *mode_switch);

void mode_switch_ventricular_event(struct mode_switch *mode_switch);
