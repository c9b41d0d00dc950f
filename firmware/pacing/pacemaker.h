/* The whole pacemaker, driven by a board's events. Calls must not interrupt one another. Each ends
 * by setting the board's timer for the next thing to do, so the board may sleep until then. */
#pragma once

#include "firmware/pacing/checks.h"
#include "firmware/pacing/diagnostics.h"
#include "firmware/pacing/egm.h"
#include "firmware/pacing/hardware.h"
#include "firmware/pacing/output.h"
#include "firmware/pacing/runaway.h"
#include "firmware/pacing/sensor.h"
#include "firmware/pacing/timing.h"

/* For telemetry. Called from within the functions below, which they must not call in turn.
 * Either may be NULL. */
struct pacemaker_listener {
    void *context;
    void (*marker)(void *context, enum marker marker, uint32_t time_ms);
    /* At the start, each minute, on new settings or a magnet, and as soon as a lead goes bad. */
    void (*check)(void *context, const struct check *check);
};

struct pacemaker {
    const struct hardware *hardware;
    struct pacemaker_listener listener;
    struct timing timing;
    struct output outputs[CHAMBER_COUNT];
    struct sensor sensor;
    struct runaway runaway;
    uint32_t check_due_ms, sensor_due_ms, backup_pace_ms;
    uint32_t beat_backup_ms[CHAMBER_COUNT]; /* the last beat, by the backup clock */
    uint32_t backup_offset_ms;              /* from that clock to the markers' time */
    bool sensor_on, wake_awaited;

    /* Telemetry may read these between calls, and call egm_release. */
    bool magnet, on_backup;
    struct check check; /* the latest */
    struct diagnostics diagnostics;
    struct egm egm;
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

/* Refused whole, or taken whole at the next cycle boundary. Either command ends backup pacing. */
struct refusal pacemaker_program(struct pacemaker *pacemaker, const struct settings *settings,
                                 uint32_t now_ms);
void pacemaker_emergency(struct pacemaker *pacemaker, uint32_t now_ms);

/* Those in effect. */
const struct settings *pacemaker_settings(const struct pacemaker *pacemaker);

/* The time that a marker would bear now: `now_ms`, unless the backup clock has taken over. */
uint32_t pacemaker_time_ms(const struct pacemaker *pacemaker, uint32_t now_ms);
