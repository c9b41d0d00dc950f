/* A script tells the test fixture what the patient and the programmer do, and when. It is a row of
 * steps in order of time, sent as they lie in memory: 8 bytes each, low byte first. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define SCRIPT_STEPS_MAX 4096

/* The numbers go over the wire: only append. */
enum step_kind {
    STEP_HALT,        /* the last step: report the totals and stop */
    STEP_RUN_ON,      /* the last step: go on pacing */
    STEP_SETTING,     /* `which` setting gets `value` in a draft that begins as the nominal ones */
    STEP_START,       /* start the pacemaker afresh on the draft */
    STEP_PROGRAM,     /* program the draft */
    STEP_SIGNAL,      /* a deflection of `value` uV in chamber `which` */
    STEP_MAGNET,      /* `value` is 1 while it is there */
    STEP_EMERGENCY,   /* the emergency command */
    STEP_SHAKE,       /* the accelerometer swings by `value` mg from now on */
    STEP_BATTERY,     /* `value` mV */
    STEP_LEAD,        /* `value` ohms in chamber `which` */
    STEP_ELECTROGRAM, /* sample a square wave of `value` uV from now on; 0 stops sampling */
    /* The shirt's, whose clock is not set: its times count from the script's arrival. */
    STEP_BUTTON,     /* `value` is 1 while the contact is closed */
    STEP_ELECTRODES, /* `value` has a bit for each lead that is off */
    STEP_OXIMETER,   /* `which` percent, and `value` beats a minute */
};

struct step {
    uint32_t time_ms; /* the board's clock is set to that of a script's first step */
    uint8_t kind, which;
    uint16_t value;
};

_Static_assert(sizeof(struct step) == 8, "a step has no padding");

static inline bool step_is_last(const struct step *step)
{
    return step->kind == STEP_HALT || step->kind == STEP_RUN_ON;
}
