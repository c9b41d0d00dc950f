/* The timing cycles: decides, from senses and the time alone, when to pace. It holds all that the
 * safety properties depend on, and touches no hardware, so that its states can be explored. */
#pragma once

#include "firmware/pacing/clock.h"
#include "firmware/pacing/marker.h"
#include "firmware/pacing/settings.h"

#define TIMING_MARKERS_MAX 6

/* What happened at one instant, in order. AP, VP and VSP ask for a pulse now. */
struct timing_output {
    uint8_t count;
    uint8_t markers[TIMING_MARKERS_MAX];
};

struct timing {
    struct settings settings; /* those in effect */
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
