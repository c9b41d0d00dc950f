#include "firmware/pacing/mode_switch.h"

/* Both from Jiang and Mangharam (2015). */
#define ENTRY_COUNT 8
#define WAIT_EVENTS 8

enum part {
    PART_NONE,
    PART_FAST,
    PART_SLOW,
};

void mode_switch_slow_atrium(struct mode_switch *mode_switch)
{
    mode_switch->first_part = PART_NONE;
    if (mode_switch->count > 0)
        mode_switch->count--;
    if (mode_switch->count == 0)
        mode_switch->switched = false;
}

void mode_switch_atrial_sense(struct mode_switch *mode_switch, uint16_t interval_ms, bool blanked)
{
    bool fast = interval_ms < FAST_ATRIAL_INTERVAL_MS;
    if (blanked && mode_switch->first_part == PART_NONE) {
        mode_switch->first_part = fast ? PART_FAST : PART_SLOW;
        return;
    }
    if (!fast || mode_switch->first_part == PART_SLOW) {
        mode_switch_slow_atrium(mode_switch);
        return;
    }
    mode_switch->first_part = PART_NONE;
    if (mode_switch->count < ENTRY_COUNT)
        mode_switch->count++;
    if (mode_switch->count == ENTRY_COUNT && mode_switch->wait == 0 && !mode_switch->switched)
        mode_switch->wait = WAIT_EVENTS;
}

void mode_switch_ventricular_event(struct mode_switch *mode_switch)
{
    if (mode_switch->wait > 0 && --mode_switch->wait == 0)
        mode_switch->switched = mode_switch->count > 0;
}
