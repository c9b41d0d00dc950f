/* Finds VF, flutter and sustained fast VT in the surface leads, from the waveform alone. */
#pragma once

#include "analysis/episode_reporter.h"
#include "analysis/vf/wave.h"

enum vf_state {
    VF_ABSENT,
    VF_SUSPECTED, /* for some seconds at most before an episode, and while one fades */
    VF_PRESENT,
};

struct vf_detector {
    const struct history *history;
    struct vf_wave *waves; /* of each lead */
    struct episode_reporter reporter;
    enum vf_state state;
    int64_t step_end; /* the sample at which the next step is complete */
    float evidence;
    int suspect_steps; /* in a row, with no episode */
    double rate_sum_bpm;
    int64_t rate_count;
};

/* The history must outlive it. */
void vf_detector_init(struct vf_detector *detector, const struct history *history,
                      struct analyzer_sink sink);
void vf_detector_free(struct vf_detector *detector);

/* Looks at what the history has gained. An episode goes on through short gaps. */
void vf_detector_advance(struct vf_detector *detector);

/* Ends any episode as interrupted, and forgets the signal so far. */
void vf_detector_interrupt(struct vf_detector *detector);
