/* How much of the time the pacemaker is in mode switch, and how many beats it paces. */
#pragma once

#include "analysis/pacing/findings.h"
#include "analysis/pacing/situation.h"

struct episode_sink {
    void *context;
    /* At its start, once a minute while it lasts, and at its end. */
    void (*report)(void *context, const struct episode *episode);
};

/* All zero but for the first three, at the start. */
struct burden {
    struct findings *findings;
    const struct thresholds *thresholds;
    struct episode_sink sink;

    bool switched, in_spell; /* a spell is mode switches with only brief returns between */
    struct episode episode;
    int64_t reported_us, spell_start_us;

    int64_t counted_us, beat_count, pace_count;
};

/* With each event, once the situation has taken it in. */
void burden_follow(struct burden *burden, const struct situation *situation, int64_t time_us);

/* The markers stop here, so that a mode switch's end may go unseen. */
void burden_interrupt(struct burden *burden);

void burden_marker(struct burden *burden, const struct pacing_mark *mark);
