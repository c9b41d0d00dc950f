/* Finds an endless-loop tachycardia: each ventricular pace conducts back and is tracked. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* All zero is no suspicion. */
struct endless_loop {
    uint16_t beats;        /* suspect ones in a row */
    uint16_t probed_va_ms; /* the VA time before the probe; 0 unless one is under way */
};

#define LOOP_PROBE_MS 50

enum loop_verdict {
    LOOP_NONE,
    LOOP_PROBE, /* pace LOOP_PROBE_MS late: a retrograde P wave moves along, a sinus one does not */
    LOOP_FOUND,
};

/* A P wave is being tracked, `va_ms` after a ventricular pace. */
enum loop_verdict endless_loop_track(struct endless_loop *loop, uint16_t va_ms, bool at_upper_rate);
