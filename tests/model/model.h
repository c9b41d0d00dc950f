/* One step of the shipped timing code against the most general heart, and an observer that judges
 * it from its markers and the settings alone. */
#pragma once

#include <stdio.h>

#include "firmware/pacing/timing.h"

/* What else may happen at any instant. */
enum disturbance {
    UNDISTURBED,
    REPROGRAMMING, /* back and forth between the two settings */
    MAGNET,        /* comes and goes */
    SENSOR,        /* jumps between rest and more than it may ask for */
};

struct model {
    struct settings settings[2];
    enum disturbance disturbance;
    uint16_t grid_ms; /* the heart may fire at its multiples after a beat, and when a timer ends */
    bool fast_atrium; /* it fires every 100 to 349 ms, and the mode must switch */
};

struct observer {
    uint16_t since_beat_ms, since_ap_ms, since_fired_ms;
    uint16_t longest_ms, shortest_ms; /* the limits of this interval */
    uint8_t settings;                 /* the index of those in effect */
    bool magnet, switched;
    bool doubted; /* a ventricular sense may have been crosstalk, so is no beat */
};

/* Compared and hashed as bytes. */
struct world {
    struct timing_state timing;
    struct observer observer;
};

struct step {
    bool possible;
    /* No run may go on for ever by such steps alone: they hold the heart at the upper rate or,
     * with a fast atrium, leave the mode unswitched. */
    bool stalls;
    const char *violation; /* or NULL */
};

struct trace {
    FILE *file;
    uint32_t time_ms;
};

struct world model_start(const struct model *model);

/* How many things the surroundings can choose from at each step. */
unsigned model_choices(const struct model *model);

/* Goes to the next instant, and prints its markers unless `trace` is NULL. */
struct step model_step(const struct model *model, struct world *world, unsigned choice,
                       struct trace *trace);

/* The property that an endless run of stalling steps breaks. */
const char *model_stall_violation(const struct model *model);
