/* Joins the leads' envelopes and finds their peaks: the candidates for beats. */
#pragma once

#include "analysis/lead_filter.h"
#include "analysis/moment.h"

struct peak {
    struct moment at;
    struct lead_view leads[CHANNELS_MAX];
};

struct peak_finder {
    struct filter_design design;
    size_t lead_count;
    struct lead_filter filters[CHANNELS_MAX];
    float gains[CHANNELS_MAX]; /* each lead's part in the joint envelope; the owner sets them */

    int64_t tick_us, delay_us;
    int64_t lost_us[FILTER_HISTORY]; /* of the moments of the last ticks */
    unsigned tick;
    struct moment reached; /* the instant that the envelope now shows */
    bool rising;  /* remembered, or new gains could move a peak back past the tick at hand */
    bool holding; /* `held` waits to see whether a higher peak follows */

    struct peak held;
};

/* The owner initialises the filters and adds the samples to them. */
void peak_finder_init(struct peak_finder *finder, double rate_hz, size_t lead_count);

/* Signal begins, or begins again after a gap. */
void peak_finder_start(struct peak_finder *finder, struct moment at);

/* Ends a tick whose middle is `now`. True when a peak is certain, which is written to `peak`. */
bool peak_finder_tick(struct peak_finder *finder, struct moment now, struct peak *peak);

/* After this many ticks without signal, every peak has come out. */
int peak_finder_drain_ticks(const struct peak_finder *finder);

/* Every peak before this has come out. */
struct moment peak_finder_settled(const struct peak_finder *finder);
