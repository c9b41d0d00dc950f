/* The state of the world around the firmware. A fault changes this and nothing else, so the
 * firmware can learn of it only through its board. */
#pragma once

#include "core/base.h"
#include "firmware/pacing/marker.h"

struct lead {
    enum chamber tip; /* where it lies */
    double ohm;
    double delivery;  /* the share of a pulse's voltage that reaches the tissue */
    double pickup;    /* the share of the heart's signal that reaches the amplifier */
    double threshold; /* of the tissue at the tip, as a multiple of a healthy one */
    double hum_uv;    /* the peak of mains interference, between tip and ring */
};

struct physics {
    struct lead leads[CHAMBER_COUNT];
    double crosstalk_uv_per_v; /* what an atrial pulse leaves on the ventricular lead */
    double battery_v;
    unsigned clock_ticks_per_ms; /* of the main oscillator */
    unsigned supply_dips;        /* so far; each restarts the processor */
    bool magnet;
    double effort; /* from 0 at rest to 1 */
};

#define PHYSICS_HEALTHY_LEAD(chamber)                                                              \
    {                                                                                              \
        .tip = (chamber), .ohm = 500, .delivery = 1, .pickup = 1, .threshold = 1                   \
    }

#define PHYSICS_HEALTHY                                                                            \
    ((struct physics){                                                                             \
        .leads = {PHYSICS_HEALTHY_LEAD(ATRIUM), PHYSICS_HEALTHY_LEAD(VENTRICLE)},                  \
        .battery_v = 2.8,                                                                          \
        .clock_ticks_per_ms = 1,                                                                   \
    })
