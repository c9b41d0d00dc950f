#include "analysis/rhythm.h"

#include "analysis/af/detector.h"
#include "analysis/classes/classifier.h"
#include "analysis/classes/vt_runs.h"
#include "analysis/intervals/interval_monitor.h"
#include "analysis/vf/detector.h"
#include "core/memory.h"

/* More runs than a suspicion of VF has time for. */
#define HELD_RUNS_MAX 16

struct rhythm {
    const struct history *history;
    const struct thresholds *thresholds;
    struct analyzer_sink sink;
    struct classifier classifier;
    struct vt_runs vt_runs;
    struct episode held_runs[HELD_RUNS_MAX];
    size_t held_count;
    bool run_told; /* the sink has heard of the run that is going on */
    struct af_detector af;
    struct vf_detector vf;
    bool in_vf; /* or it is strongly suspected: what the detector finds may not be beats */
    struct interval_monitor *intervals;
    bool in_af; /* as of the latest classed beat */
};

static void on_shaped_beat(void *context, const struct beat *beat);

static void tell_run(struct rhythm *rhythm, const struct episode *run)
{
    rhythm->run_told = run->state == EPISODE_ONGOING;
    rhythm->sink.episode(rhythm->sink.context, run);
}

static void release_runs(struct rhythm *rhythm)
{
    for (size_t i = 0; i < rhythm->held_count; i++)
        tell_run(rhythm, &rhythm->held_runs[i]);
    rhythm->held_count = 0;
}

/* The first waves of VF pass for a run of V beats, so a run waits while VF is suspected. */
static void on_run(void *context, const struct episode *run)
{
    struct rhythm *rhythm = context;
    if (rhythm->held_count && rhythm->held_runs[rhythm->held_count - 1].state == EPISODE_ONGOING)
        rhythm->held_count--;
    if (rhythm->in_vf && !rhythm->run_told && rhythm->held_count < HELD_RUNS_MAX) {
        rhythm->held_runs[rhythm->held_count++] = *run;
        return;
    }
    release_runs(rhythm);
    tell_run(rhythm, run);
}

struct rhythm *rhythm_new(const struct history *history, const struct thresholds *thresholds,
                          struct analyzer_sink sink)
{
    struct rhythm *rhythm = memory_new(1, sizeof *rhythm);
    *rhythm = (struct rhythm){.history = history, .thresholds = thresholds, .sink = sink};
    classifier_init(&rhythm->classifier, history, (struct classifier_sink){rhythm, on_shaped_beat});
    rhythm->vt_runs.reporter = episode_reporter_make(
        EPISODE_VT, (struct analyzer_sink){.context = rhythm, .episode = on_run});
    af_detector_init(&rhythm->af, history, sink);
    vf_detector_init(&rhythm->vf, history, sink);
    rhythm->intervals = interval_monitor_new(history, sink);
    return rhythm;
}

void rhythm_free(struct rhythm *rhythm)
{
    classifier_free(&rhythm->classifier);
    af_detector_free(&rhythm->af);
    vf_detector_free(&rhythm->vf);
    interval_monitor_free(rhythm->intervals);
    free(rhythm);
}

static void on_classed_beat(void *context, const struct beat *beat)
{
    struct rhythm *rhythm = context;
    rhythm->sink.beat(rhythm->sink.context, beat);
    if (!rhythm->vf.reporter.open)
        vt_runs_beat(&rhythm->vt_runs, beat);
    if (!rhythm->in_vf)
        af_detector_beat(&rhythm->af, beat);
    rhythm->in_af = rhythm->af.reporter.open;
    interval_monitor_beat(rhythm->intervals, beat, rhythm->in_af);
}

/* In AF no beat is due, so none is early. */
static void on_shaped_beat(void *context, const struct beat *beat)
{
    struct rhythm *rhythm = context;
    struct beat classed = *beat;
    if (rhythm->in_vf && beat->class != BEAT_VENTRICULAR)
        classed.class = BEAT_UNKNOWN;
    if (rhythm->in_af && classed.class == BEAT_SUPRAVENTRICULAR)
        classed.class = BEAT_NORMAL;
    on_classed_beat(rhythm, &classed);
}

void rhythm_beat(struct rhythm *rhythm, const struct beat *beat)
{
    classifier_beat(&rhythm->classifier, beat);
}

void rhythm_advance(struct rhythm *rhythm, int64_t settled_us)
{
    vf_detector_advance(&rhythm->vf);
    rhythm->in_vf = rhythm->vf.state != VF_ABSENT;
    if (rhythm->vf.reporter.open) { /* the graver episode stands for both */
        vt_runs_end(&rhythm->vt_runs, EPISODE_ENDED);
        rhythm->held_count = 0;
    } else if (!rhythm->in_vf) {
        release_runs(rhythm);
    }
    vt_runs_advance(&rhythm->vt_runs, classifier_advance(&rhythm->classifier, settled_us));
    af_detector_advance(&rhythm->af, settled_us, rhythm->vf.reporter.open);
}

void rhythm_gap(struct rhythm *rhythm, int64_t time_us)
{
    classifier_release(&rhythm->classifier, 0);
    (void)time_us;
}

enum vf_state rhythm_vf(const struct rhythm *rhythm)
{
    return rhythm->vf.state;
}

void rhythm_interrupt(struct rhythm *rhythm)
{
    vf_detector_interrupt(&rhythm->vf);
    rhythm->in_vf = false;
    release_runs(rhythm);
    vt_runs_end(&rhythm->vt_runs, EPISODE_INTERRUPTED);
    af_detector_interrupt(&rhythm->af);
    rhythm->in_af = false;
    interval_monitor_interrupt(rhythm->intervals);
}

struct ecg_summary rhythm_summary(const struct rhythm *rhythm)
{
    struct ecg_summary summary = {0};
    af_detector_findings(&rhythm->af, summary.findings);
    interval_monitor_summarize(rhythm->intervals, &summary);
    return summary;
}
