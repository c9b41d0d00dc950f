#include "analysis/vf/detector.h"

#include <string.h>

#include "analysis/vf/model.h"
#include "core/memory.h"

/* training/vf_train.py scores the same rule: keep its constants in step. */
#define LEAST_RMS_UV 50.0f /* anything finer is left to alert as a pause */
#define DOUBT 0.5f         /* log-odds that a step must exceed to count toward an episode */
#define MOST_VOTE 4.0f     /* so that no single window decides */
#define OPENING_EVIDENCE 18.0f

#define SUSPECT_VOTE (-DOUBT)
#define MOST_SUSPECT_STEPS 8 /* so that a doubt cannot hold back a pause for long */
#define STEP_US (VF_STEP_SAMPLES * HISTORY_US_PER_SAMPLE)

struct verdict {
    float vote, rate_bpm;
    bool lasting; /* the waves have not died away within the window */
};

void vf_detector_init(struct vf_detector *detector, const struct history *history,
                      struct analyzer_sink sink)
{
    *detector = (struct vf_detector){
        .history = history,
        .waves = memory_new(history->lead_count, sizeof *detector->waves),
        .reporter = episode_reporter_make(EPISODE_VF, sink),
        .step_end = VF_STEP_SAMPLES,
    };
}

void vf_detector_free(struct vf_detector *detector)
{
    free(detector->waves);
}

/* The mean over the leads. One with clear beats outweighs one that looks like VF. */
static struct verdict judge_step(struct vf_detector *detector)
{
    const struct history *history = detector->history;
    struct verdict verdict = {.vote = -MOST_VOTE};
    float sum = 0, best = 0;
    int count = 0;
    for (size_t i = 0; i < history->lead_count; i++) {
        if (history->leads[i].channel.kind != CHANNEL_ECG)
            continue;
        struct vf_view view;
        vf_wave_add(&detector->waves[i], history, i, detector->step_end);
        if (!vf_wave_view(&detector->waves[i], &view) || view.rms_uv < LEAST_RMS_UV)
            continue;
        verdict.lasting |= vf_wave_latest_rms_uv(&detector->waves[i]) >= LEAST_RMS_UV / 2;
        float vote = vf_log_odds(&view) - DOUBT;
        if (count++ == 0 || vote > best) {
            best = vote;
            verdict.rate_bpm = view.rate_bpm;
        }
        sum += MAX(MIN(vote, MOST_VOTE), -2 * MOST_VOTE);
    }
    if (count > 0)
        verdict.vote = MAX(sum / (float)count, -MOST_VOTE);
    return verdict;
}

static void take_step(struct vf_detector *detector)
{
    struct episode_reporter *reporter = &detector->reporter;
    struct episode *episode = &reporter->episode;
    struct verdict verdict = judge_step(detector);
    int64_t now_us = detector->step_end * HISTORY_US_PER_SAMPLE;
    if (detector->evidence <= 0) {
        episode->start_us = MAX(now_us - (VF_WINDOW_STEPS - 1) * STEP_US, episode->end_us);
        detector->rate_sum_bpm = 0;
        detector->rate_count = 0;
    }
    float vote = verdict.vote + (reporter->open ? DOUBT : 0);
    detector->evidence = MAX(MIN(detector->evidence + vote, OPENING_EVIDENCE), 0);
    if (vote > 0) {
        detector->rate_sum_bpm += verdict.rate_bpm;
        episode->rate_bpm = detector->rate_sum_bpm / (double)++detector->rate_count;
    }

    if (detector->evidence <= 0)
        episode_close(reporter, EPISODE_ENDED);
    if (reporter->open || detector->evidence >= OPENING_EVIDENCE) {
        detector->state = vote > 0 && verdict.lasting ? VF_PRESENT : VF_SUSPECTED;
        if (detector->state == VF_PRESENT || !reporter->open)
            episode->end_us = now_us - STEP_US;
        detector->suspect_steps = 0;
        episode_report(reporter, now_us);
        return;
    }
    bool suspect = verdict.vote > SUSPECT_VOTE || detector->evidence > 0;
    detector->suspect_steps = suspect ? MIN(detector->suspect_steps, MOST_SUSPECT_STEPS) + 1 : 0;
    detector->state =
        suspect && detector->suspect_steps <= MOST_SUSPECT_STEPS ? VF_SUSPECTED : VF_ABSENT;
}

void vf_detector_advance(struct vf_detector *detector)
{
    int64_t count = detector->history->count;
    if (count - detector->step_end > HISTORY_KEPT / 2)
        vf_detector_interrupt(detector);
    for (; detector->step_end <= count; detector->step_end += VF_STEP_SAMPLES)
        take_step(detector);
}

void vf_detector_interrupt(struct vf_detector *detector)
{
    episode_close(&detector->reporter, EPISODE_INTERRUPTED);
    memset(detector->waves, 0, detector->history->lead_count * sizeof *detector->waves);
    detector->step_end = detector->history->count + VF_STEP_SAMPLES;
    detector->state = VF_ABSENT;
    detector->evidence = 0;
    detector->suspect_steps = 0;
}
