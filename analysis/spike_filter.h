/* Takes pacing spikes out of an electrogram, so that one which did not capture is no beat. It is a
 * running median: a pulse's artefact is too brief to pass, and a depolarisation is not. It also
 * takes out the atrium's far field, which would pass for the beats of a ventricle that stands
 * still. */
#pragma once

#include "core/signal.h"

/* The longest artefact that is removed whole. The signal is delayed by as much. */
#define SPIKE_MS 8
#define SPIKE_WINDOW_MAX (2 * (SPIKE_MS * RATE_MAX_HZ / 1000) + 1)

struct spike_filter {
    int width; /* 0 passes the signal as it is */
    int next;
    int32_t baseline, floor, ceiling; /* in counts */
    bool filled;
    int32_t recent[SPIKE_WINDOW_MAX], sorted[SPIKE_WINDOW_MAX];
};

void spike_filter_init(struct spike_filter *filter, const struct channel *channel, double rate_hz);

/* Returns counts from the baseline. A missing sample stays missing. */
int32_t spike_filter_step(struct spike_filter *filter, int32_t sample);
