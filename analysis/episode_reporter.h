/* The life of one kind of episode, reported as struct analyzer_sink promises. */
#pragma once

#include "analysis/analyzer.h"

struct episode_reporter {
    struct analyzer_sink sink;
    bool open;
    struct episode episode; /* the owner keeps its times, rate and doubt up to date */
    int64_t reported_us;
};

struct episode_reporter episode_reporter_make(enum episode_kind kind, struct analyzer_sink sink);

/* Reports the episode as ongoing, which opens it. */
void episode_report(struct episode_reporter *reporter, int64_t now_us);

/* Reports an open episode again if a second has passed. */
void episode_remind(struct episode_reporter *reporter, int64_t now_us);

/* Reports the end of the episode, if it is open. */
void episode_close(struct episode_reporter *reporter, enum episode_state state);
