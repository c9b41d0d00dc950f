/* The timing cycles: decides, from senses and the time alone, when to pace. It holds all that the
 * safety properties depend on, and touches no hardware, so that its states can be explored. */
#pragma once

#include "firmware/pacing/clock.h"
#include "firmware/pacing/endless_loop.h"
#include "firmware/pacing/marker.h"
#include "firmware/pacing/mode_switch.h"
#include "firmware/pacing/noise.h"
#include "firmware/pacing/settings.h"

#define TIMING_MARKERS_MAX 8

/* What happened at one instant, in order. AP, VP and VSP ask for a pulse now. */
struct timing_output {
    uint8_t count;
    uint8_t markers[TIMING_MARKERS_MAX];
};

/* From one ventricular event to the next; in the atrial modes, from one atrial event to the next.
 * Times count from its start. */
struct cycle {
    uint16_t age_ms;
    uint16_t escape_ms; /* it never lasts longer */
    uint16_t pace_ms;   /* when a pace will end it */
    uint16_t pvarp_ms;
    uint8_t opened_by, atrium; /* enums of cycle.h */
    bool safety_pace, loop_found;
};

/* It holds ages, never the clock's time, so the wrap cannot matter and the states are finite. */
struct timing_state {
    struct cycle cycle;
    struct mode_switch mode_switch;
    struct endless_loop loop;
    struct noise noise[CHAMBER_COUNT];
    uint16_t since_atrial_ms; /* any atrial event, marked or not */
    uint16_t since_pace_ms[CHAMBER_COUNT];
    uint16_t upper_ms; /* the interval of url */
    uint16_t sensor_ms;
    uint16_t magnet_bpm, next_magnet_bpm;
    uint8_t traits;    /* of the mode, less what a magnet takes away */
    bool reprogrammed; /* `next_settings` wait for the boundary */
};

struct timing {
    struct settings settings; /* those in effect */
    struct settings next_settings;
    uint32_t updated_ms; /* when the ages were true */
    uint32_t changed_ms; /* when a change was last asked for */
    struct timing_state state;
};

/* The settings must be legal, here and below. */
void timing_start(struct timing *timing, const struct settings *settings, uint32_t now_ms);

/* When timing_wake must next be called. Any call below may change it. */
uint32_t timing_due_ms(const struct timing *timing);
struct timing_output timing_wake(struct timing *timing, uint32_t now_ms);

/* A sense at the very time that is due comes before the wake, and so wins the tie. */
struct timing_output timing_sense(struct timing *timing, enum chamber chamber, uint32_t now_ms);

/* These take effect at the next cycle boundary; the first two are marked there. */
void timing_program(struct timing *timing, const struct settings *settings, uint32_t now_ms);
/* Asynchronous pacing at this rate; 0 when the magnet is gone. */
void timing_set_magnet(struct timing *timing, uint16_t rate_bpm, uint32_t now_ms);
/* The interval that the sensor asks for, which counts in the R modes only. */
void timing_set_sensor_interval(struct timing *timing, uint16_t interval_ms);
