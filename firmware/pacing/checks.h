/* Measures the battery and the leads, and judges them. */
#pragma once

#include "firmware/pacing/hardware.h"
#include "firmware/pacing/settings.h"

/* The numbers of these enums go over the wire: only append. */
enum battery_state {
    BATTERY_GOOD,
    BATTERY_REPLACE,
    BATTERY_END_OF_LIFE,
};

enum lead_state {
    LEAD_UNUSED, /* the mode neither paces nor senses there, so it is not measured */
    LEAD_GOOD,
    LEAD_BROKEN,
    LEAD_INSULATION_DEFECT,
};

struct check {
    uint32_t time_ms;
    uint16_t battery_mv;
    uint16_t lead_ohm[CHAMBER_COUNT];
    enum battery_state battery;
    enum lead_state leads[CHAMBER_COUNT];
};

struct check check_all(const struct hardware *hardware, const struct settings *settings,
                       uint32_t now_ms);

/* Measures one lead again. True when that changes its state: `check` then holds the new reading. */
bool check_lead_again(struct check *check, const struct hardware *hardware,
                      const struct settings *settings, enum chamber chamber, uint32_t now_ms);

/* The rate by which a magnet shows the battery's state. */
uint16_t magnet_rate_bpm(enum battery_state battery);
