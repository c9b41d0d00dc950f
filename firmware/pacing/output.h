/* One chamber's output stage. It rests on charge, cut off from the lead, so that a pace may be
 * asked for at any time. After a pulse it discharges the lead and goes back to charging. */
#pragma once

#include "firmware/pacing/hardware.h"
#include "firmware/pacing/settings.h"

/* The widest pulse, begun at the very end of a clock tick, is over by then. */
#define OUTPUT_PULSE_MS 3
#define OUTPUT_DISCHARGE_MS 12

struct output {
    const struct hardware *hardware;
    enum chamber chamber;
    enum output_position position;
    struct pulse pulse;
    uint32_t due_ms; /* of the next step, while busy */
};

void output_start(struct output *output, const struct hardware *hardware, enum chamber chamber,
                  const struct settings *settings);

/* Charges for these settings: now, or else when the pulse in hand is over. */
void output_configure(struct output *output, const struct settings *settings);

/* False, and no pulse, while busy. */
bool output_pace(struct output *output, uint32_t now_ms);

/* While this holds, output_wake must be called at `due_ms`. */
static inline bool output_busy(const struct output *output)
{
    return output->position != OUTPUT_CHARGE;
}

void output_wake(struct output *output, uint32_t now_ms);
