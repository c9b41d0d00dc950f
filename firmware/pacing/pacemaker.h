/* The whole pacemaker, driven by a board's events. Calls must not interrupt one another. Each ends
 * by setting the board's timer for the next thing to do, so the board may sleep until then. */
#pragma once

#include "firmware/pacing/hardware.h"
#include "firmware/pacing/timing.h"

#define EGM_RATE_HZ 400

/* For telemetry. Called from within the functions below. */
struct pacemaker_listener {
    void *context;
    void (*marker)(void *context, enum marker marker, uint32_t time_ms);
};

struct pacemaker {
    const struct hardware *hardware;
    struct pacemaker_listener listener;
    struct timing timing;
};

/* Without settings, or with illegal ones, this is a reset: it is marked, and paces as in an
 * emergency. */
void pacemaker_start(struct pacemaker *pacemaker, const struct hardware *hardware,
                     struct pacemaker_listener listener, const struct settings *settings,
                     uint32_t now_ms);

void pacemaker_wake(struct pacemaker *pacemaker, uint32_t now_ms);
void pacemaker_backup_wake(struct pacemaker *pacemaker, uint32_t now_ms);

/* A comparator fired, on a deflection of this size. When the timer is due too, this comes first. */
void pacemaker_sense(struct pacemaker *pacemaker, enum chamber chamber, uint16_t amplitude_uv,
                     uint32_t now_ms);
void pacemaker_magnet(struct pacemaker *pacemaker, bool present, uint32_t now_ms);

/* Samples at EGM_RATE_HZ, the last of them taken now, in blocks of any size. */
void pacemaker_electrogram(struct pacemaker *pacemaker, const int16_t (*samples_uv)[CHAMBER_COUNT],
                           size_t count, uint32_t now_ms);

/* Refused whole, or taken whole at the next cycle boundary. */
struct refusal pacemaker_program(struct pacemaker *pacemaker, const struct settings *settings,
                                 uint32_t now_ms);
void pacemaker_emergency(struct pacemaker *pacemaker, uint32_t now_ms);

/* Those in effect. */
const struct settings *pacemaker_settings(const struct pacemaker *pacemaker);
