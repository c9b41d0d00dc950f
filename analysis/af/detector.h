/* Finds atrial fibrillation in a stream of classed beats, and says whether all the signal so far
 * was AF or unreadable. It does nothing without a surface lead. */
#pragma once

#include "analysis/af/window.h"
#include "analysis/episode_reporter.h"

struct af_detector {
    struct af_window window;
    struct episode_reporter reporter; /* open during AF */
    bool in_vf;

    /* The sum of the log odds against the present state, since it was last 0. */
    float evidence;
    struct af_mark {
        int64_t time_us, beat_number;
    } change, onset, judged; /* `change` is where that evidence begins; `judged`, where it ends */
    bool judging;            /* false until a stretch's first judgement */
    int64_t beat_count;

    /* Over the whole stream, each window weighted by its intervals. */
    double weight, af_weight, unreadable_weight;
    int64_t longest_us, settled_us;
    bool saw_vf;
};

/* The history must outlive it. */
void af_detector_init(struct af_detector *detector, const struct history *history,
                      struct analyzer_sink sink);
void af_detector_free(struct af_detector *detector);

void af_detector_beat(struct af_detector *detector, const struct beat *beat);

/* Signal has been seen up to this time. VF ends an episode, and its beats are ignored. */
void af_detector_advance(struct af_detector *detector, int64_t settled_us, bool in_vf);

/* Judges the last beats, ends an episode as interrupted, and forgets the rhythm. */
void af_detector_interrupt(struct af_detector *detector);

/* Sets FINDING_AF and FINDING_UNREADABLE, never both. */
void af_detector_findings(const struct af_detector *detector, bool findings[FINDING_COUNT]);
