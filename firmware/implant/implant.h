/* The pacemaker's telemetry: joins pacing/pacemaker.h to link/endpoint.h, and so tells only what
 * the firmware itself knows. Calls must not interrupt one another or the pacemaker's.
 *
 * Every time on the link is the backup oscillator's, which stays true when the main one races. */
#pragma once

#include "firmware/link/endpoint.h"
#include "firmware/pacing/pacemaker.h"

#define IMPLANT_MODEL "Pacegate DR"
#define IMPLANT_POLL_MS 50
#define IMPLANT_LIVE_FRAMES (EGM_RATE_HZ / 3)

/* What the pointers lead to must last as long as the implant. From `serial` on, see endpoint.h. */
struct implant_setup {
    struct pacemaker *pacemaker;
    const struct hardware *hardware;
    void *context; /* for the two functions */
    const char *serial;
    const uint8_t *key;
    void (*random)(void *context, uint8_t *bytes, size_t count);
    uint32_t (*line_clock_ms)(void *context);
    bool clock_runs_on;
    uint8_t *log_memory;
    size_t log_size;
};

struct implant {
    struct implant_setup setup;
    struct link_endpoint endpoint;
    uint32_t command_ms;    /* the main clock when the bytes in hand came */
    uint32_t egm_offset_ms; /* from the stored electrogram's time to the link's */
    /* A bit for each of the last checks, the newest lowest: whether a beat was sensed after it. */
    uint8_t sensed[CHAMBER_COUNT];
    int16_t live_uv[IMPLANT_LIVE_FRAMES * CHAMBER_COUNT];
};

/* Comes before pacemaker_start, so that a reset is logged. */
void implant_start(struct implant *implant, const struct implant_setup *setup);

/* For the pacemaker's listener. */
void implant_marker(struct implant *implant, enum marker marker);
void implant_check(struct implant *implant, const struct check *check);

/* Right after pacemaker_electrogram, with the same arguments. */
void implant_electrogram(struct implant *implant, const int16_t (*samples_uv)[CHAMBER_COUNT],
                         size_t count, uint32_t now_ms);

/* Bytes from the telemetry port, which may program the pacemaker. `now_ms` is the main clock's. */
void implant_receive(struct implant *implant, const uint8_t *bytes, size_t count, uint32_t now_ms);

/* Sends what is due. Call it at least every IMPLANT_POLL_MS. */
void implant_poll(struct implant *implant);
