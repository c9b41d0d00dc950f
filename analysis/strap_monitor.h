/* Beats and episodes from a strap that sends a rate, and perhaps intervals, but no signal.
 * A notification carries no time and no number, so beats are placed by when they arrive. */
#pragma once

#include "analysis/rate_monitor.h"
#include "core/vitals.h"

struct strap_monitor {
    /* A beat with no class is only inferred from the rate, and is not to be stored. */
    struct analyzer_sink sink;
    struct rate_monitor rate;
    struct episode_reporter pause;
    int64_t watched_from_us; /* since when it has reported with contact; 0 while it has not */
    int64_t heard_us;
    int64_t beating_us;   /* when it last gave a rate above 0; 0 if not since a break */
    int64_t intervals_us; /* when it last gave intervals */
    int64_t beat_us;      /* the last beat's time */
    bool chained;         /* the next interval starts at that beat */
};

/* The thresholds must outlive the monitor, and may change. */
void strap_monitor_init(struct strap_monitor *monitor, const struct thresholds *thresholds,
                        struct analyzer_sink sink);
void strap_monitor_feed(struct strap_monitor *monitor, const struct vitals *vitals, int64_t now_us);

/* Notifications have stopped, or the clock was set. Ends every episode as interrupted. */
void strap_monitor_interrupt(struct strap_monitor *monitor);
