/* The test fixture: pacing/hardware.h for boards that have no analogue side. Its inputs are fields
 * that a script sets, and its pulses are lines of the report. */
#pragma once

#include "firmware/pacing/hardware.h"

struct alarm {
    bool armed;
    uint32_t due_ms;
};

struct fixture {
    struct hardware hardware;
    uint32_t event_ms; /* the time that the event in hand was given */
    uint16_t battery_mv, lead_ohm[CHAMBER_COUNT], shake_mg;
    /* What the firmware has asked for. */
    struct alarm timer, backup_timer;
    uint16_t threshold_uv[CHAMBER_COUNT];
};

/* A fresh battery, sound leads and a patient at rest. The fixture must not move afterwards. */
void fixture_start(struct fixture *fixture);

/* Whether that chamber's comparator fires on a deflection of this size. */
bool fixture_senses(const struct fixture *fixture, enum chamber chamber, uint16_t amplitude_uv);
