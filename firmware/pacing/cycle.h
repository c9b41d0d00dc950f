/* The boundary between two cycles, and the words that it shares with timing.c, its only user. */
#pragma once

#include "firmware/pacing/timing.h"

enum opener {
    OPENED_BY_START, /* no beat, so nothing is refractory */
    OPENED_BY_SENSE,
    OPENED_BY_PACE,
};

/* What the atrium has done in this cycle. From ATRIUM_SENSED on, it is not paced. */
enum atrium {
    ATRIUM_SILENT,
    ATRIUM_REFRACTORY,
    ATRIUM_SENSED,
    ATRIUM_TRACKED,
    ATRIUM_PACED,
};

static inline uint16_t shorter(unsigned a_ms, unsigned b_ms)
{
    return (uint16_t)(a_ms < b_ms ? a_ms : b_ms);
}

static inline uint16_t longer(unsigned a_ms, unsigned b_ms)
{
    return (uint16_t)(a_ms > b_ms ? a_ms : b_ms);
}

static inline void mark(struct timing_output *output, enum marker marker)
{
    output->markers[output->count++] = (uint8_t)marker;
}

static inline unsigned setting(const struct timing *timing, enum setting which)
{
    return timing->settings.values[which];
}

/* Whether the mode has any of these traits now. A switched mode is VDI. */
static inline bool does(const struct timing *timing, unsigned traits)
{
    unsigned lost = timing->state.mode_switch.switched ? PACES_ATRIUM | TRACKS | TRIGGERS : 0;
    return timing->state.traits & traits & ~lost;
}

/* The chamber whose events bound the cycles. */
static inline enum chamber leading_chamber(const struct timing *timing)
{
    return does(timing, PACES_VENTRICLE | SENSES_VENTRICLE) ? VENTRICLE : ATRIUM;
}

/* Works out what follows from the settings and the magnet that are in effect. */
void cycle_derive_mode(struct timing *timing);

/* Whether new settings, or a magnet's coming or going, wait for the boundary. */
bool cycle_changes_wait(const struct timing_state *state);

void cycle_mark_mode_change(const struct timing *timing, bool was_switched,
                            struct timing_output *output);

/* All that sets a cycle's limits is read here, so no later change can stretch it. */
void cycle_begin(struct timing *timing, enum opener opener, struct timing_output *output);
