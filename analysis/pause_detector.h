/* Finds pauses in a stream of beats. Time spent unreadable never counts toward one. */
#pragma once

#include "analysis/episode_reporter.h"
#include "analysis/moment.h"

struct pause_detector {
    struct episode_reporter reporter;
    const struct thresholds *thresholds;
    struct moment since; /* the last beat, or else the start of this stretch of signal */
    bool after_beat;
    int64_t carried_us; /* readable time without a beat before this stretch */
    bool chopped;       /* the open pause was added up across gaps, and outlasts short ones */
    bool red;
};

/* Signal begins, or begins again after a gap. */
void pause_detector_start(struct pause_detector *detector, struct moment at);

/* There has been no further beat up to this moment. */
void pause_detector_advance(struct pause_detector *detector, struct moment to);
void pause_detector_beat(struct pause_detector *detector, struct moment at);

/* The heart was active up to this moment, though without beats: ends a pause, and opens none. */
void pause_detector_excuse(struct pause_detector *detector, struct moment at);

/* A gap begins. */
void pause_detector_stop(struct pause_detector *detector, struct moment at);

/* The gap has become a long one, or the stream has stopped. */
void pause_detector_interrupt(struct pause_detector *detector);
