/* The closed loop: the pacing firmware on a simulated board, wired to a virtual heart. It jumps
 * from event to event in true simulated milliseconds, and a scenario always gives the same run. */
#pragma once

#include "firmware/bench/rig/leads.h"
#include "firmware/bench/rig/scenario.h"
#include "firmware/pacing/pacemaker.h"

struct rig_pulse {
    int64_t time_ms;
    enum chamber lead;
    double volts, width_ms; /* at the device, on the leading edge */
    bool captured;
};

/* Any of these may be NULL. They must not call the rig, except for its two clocks. */
struct rig_listener {
    void *context;
    /* With the true time, whatever the firmware's clock says. */
    void (*marker)(void *context, enum marker marker, int64_t time_ms);
    /* What really happened, which no device could report. */
    void (*activation)(void *context, const struct activation *activation);
    void (*pulse)(void *context, const struct rig_pulse *pulse);
    /* The far end of the UART: takes what fits, and returns how much. */
    size_t (*uart)(void *context, const uint8_t *bytes, size_t count);
    /* For the firmware's telemetry: it is about to start; it has made a check; it got samples. */
    void (*boot)(void *context, struct pacemaker *pacemaker, const struct hardware *hardware);
    void (*check)(void *context, const struct check *check);
    void (*samples)(void *context, const int16_t (*samples_uv)[CHAMBER_COUNT], size_t count);
};

struct rig;

/* Copies the scenario, and starts the firmware at time 0. */
struct rig *rig_new(const struct scenario *scenario, struct rig_listener listener,
                    struct error *error) MUST_USE;
void rig_free(struct rig *rig);

/* Starts the firmware again, on settings that it had retained. */
void rig_restart(struct rig *rig, const struct settings *settings);

/* Runs all that happens up to and including `until_ms`. */
void rig_run(struct rig *rig, int64_t until_ms);
int64_t rig_now_ms(const struct rig *rig);

/* The electrograms and the surface ECG at any instant in the last LEADS_MEMORY_MS, so at any rate.
 * Looking changes nothing, and costs nothing to a run that does not. */
struct signals rig_signals(const struct rig *rig, double time_ms);

/* For calls into the firmware between runs, such as programming, and the time to give them. */
struct pacemaker *rig_pacemaker(struct rig *rig);
uint32_t rig_clock_ms(const struct rig *rig);
