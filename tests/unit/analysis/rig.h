/* A synthetic heart wired to an analyzer, and a record of what the analyzer reported. */
#pragma once

#include <math.h>

#include "analysis/analyzer.h"
#include "core/memory.h"
#include "core/timestamp.h"
#include "tests/unit/support/test.h"

#define RIG_BEATS_MAX 2000
#define RIG_EPISODES_MAX 64

/* Heights are in counts. Any field may be changed between calls. */
struct drawn_heart {
    double qrs, qrs_sigma_s, t_wave, p_wave; /* P waves go on through asystole */
    double pulse_s;                          /* when set, the QRS is a rectangle this long */
    double offset, noise, hum, hum_hz, wander;
    bool lead_flat[2], lead_missing[2];
};

struct seen_episode {
    struct episode last;
    double first_told_s, red_told_s;
    int reports;
};

struct rig {
    struct analyzer *analyzer;
    struct signal_layout layout;
    struct drawn_heart heart;
    uint64_t seed;
    int64_t frame;
    double truth_s[RIG_BEATS_MAX];
    int truth_count, truth_first;
    struct beat beats[RIG_BEATS_MAX];
    int beat_count;
    struct seen_episode episodes[EPISODE_KIND_COUNT][RIG_EPISODES_MAX];
    int episode_counts[EPISODE_KIND_COUNT];
};

#define assert_near(value, expected, margin) assert_true(fabs((value) - (expected)) <= (margin))
#define RIG CLEANUP(rig_free) struct rig

static inline double rig_now_s(const struct rig *rig)
{
    return (double)rig->frame / rig->layout.rate_hz;
}

static inline void rig_on_beat(void *context, const struct beat *beat)
{
    struct rig *rig = context;
    assert_true(rig->beat_count < RIG_BEATS_MAX);
    assert_true(rig->beat_count == 0 || beat->time_us > rig->beats[rig->beat_count - 1].time_us);
    rig->beats[rig->beat_count++] = *beat;
}

/* Also checks what the sink is promised of every episode. */
static inline void rig_on_episode(void *context, const struct episode *episode)
{
    struct rig *rig = context;
    struct seen_episode *all = rig->episodes[episode->kind];
    int *count = &rig->episode_counts[episode->kind];
    if (*count == 0 || all[*count - 1].last.state != EPISODE_ONGOING) {
        assert_true(*count < RIG_EPISODES_MAX);
        assert_true(*count == 0 || episode->start_us >= all[*count - 1].last.end_us);
        all[(*count)++] = (struct seen_episode){.last = *episode, .first_told_s = rig_now_s(rig)};
    }
    struct seen_episode *seen = &all[*count - 1];
    assert_true(episode->start_us == seen->last.start_us);
    assert_true(episode->end_us >= seen->last.end_us && episode->end_us >= episode->start_us);
    if (seen->red_told_s == 0 &&
        us_to_s(episode->end_us - episode->start_us) >= thresholds_nominal().pause_red_s)
        seen->red_told_s = rig_now_s(rig);
    seen->last = *episode;
    seen->reports++;
}

static inline struct rig *rig_new(double rate_hz, size_t lead_count, enum channel_kind kind)
{
    struct rig *rig = memory_new(1, sizeof *rig);
    rig->layout = (struct signal_layout){.rate_hz = rate_hz, .channel_count = lead_count};
    rig->layout.channels[0].kind = rig->layout.channels[1].kind = kind;
    rig->layout.channels[0].uv_per_count = rig->layout.channels[1].uv_per_count = 1;
    rig->heart = (struct drawn_heart){.qrs = 1000, .qrs_sigma_s = 0.010, .hum_hz = 50};
    struct thresholds thresholds = thresholds_nominal();
    struct error error;
    rig->analyzer = analyzer_new(
        &rig->layout, &thresholds,
        (struct analyzer_sink){.context = rig, .beat = rig_on_beat, .episode = rig_on_episode},
        &error);
    assert_non_null(rig->analyzer);
    return rig;
}

static inline void rig_free(struct rig **rig)
{
    analyzer_free((*rig)->analyzer);
    free(*rig);
}

/* Plans `count` more beats, each this long after the one before, or after the start. */
static inline void rig_plan(struct rig *rig, int count, double interval_s)
{
    assert_true(rig->truth_count + count <= RIG_BEATS_MAX);
    for (; count > 0; count--, rig->truth_count++)
        rig->truth_s[rig->truth_count] =
            interval_s + (rig->truth_count ? rig->truth_s[rig->truth_count - 1] : 0);
}

static inline double rig_wave(double t_s, double sigma_s)
{
    return fabs(t_s) > 6 * sigma_s ? 0 : exp(-t_s * t_s / (2 * sigma_s * sigma_s));
}

static inline double rig_heart_value(struct rig *rig, double t_s)
{
    const struct drawn_heart *heart = &rig->heart;
    double value = heart->p_wave * rig_wave(fmod(t_s, 0.8) - 0.64, 0.022);
    while (rig->truth_first < rig->truth_count && rig->truth_s[rig->truth_first] < t_s - 1)
        rig->truth_first++;
    for (int i = rig->truth_first; i < rig->truth_count && rig->truth_s[i] < t_s + 1; i++) {
        double since_s = t_s - rig->truth_s[i];
        value += heart->qrs * (heart->pulse_s > 0 ? since_s > -1e-6 && since_s < heart->pulse_s
                                                  : rig_wave(since_s, heart->qrs_sigma_s));
        value += heart->t_wave * rig_wave(since_s - 0.26, 0.045);
    }
    return value;
}

static inline void rig_next_frame(struct rig *rig, int32_t *frame)
{
    const struct drawn_heart *heart = &rig->heart;
    double t_s = rig_now_s(rig), beating = rig_heart_value(rig, t_s);
    for (size_t i = 0; i < rig->layout.channel_count; i++) {
        double value = heart->offset + (heart->lead_flat[i] ? 0 : beating) +
                       heart->hum * sin(2 * M_PI * heart->hum_hz * t_s) +
                       heart->wander * sin(2 * M_PI * 0.3 * t_s);
        /* Three uniform values make a bell with a deviation of 1. */
        for (int k = 0; k < 3; k++)
            value += heart->noise * (double)random_between(&rig->seed, -1000, 1000) / 1000;
        frame[i] = heart->lead_missing[i] ? SAMPLE_MISSING : (int32_t)lround(value);
    }
    rig->frame++;
}

static inline void rig_run_to(struct rig *rig, double until_s)
{
    while (rig_now_s(rig) < until_s) {
        int32_t frame[2];
        rig_next_frame(rig, frame);
        analyzer_feed(rig->analyzer, frame, 1);
    }
}

static inline void rig_skip(struct rig *rig, int64_t frames)
{
    rig->frame += frames;
    analyzer_skip(rig->analyzer, frames);
}

/* Runs to just past the last planned beat, and flushes. */
static inline void rig_finish(struct rig *rig)
{
    rig_run_to(rig, rig->truth_s[rig->truth_count - 1] + 0.06);
    analyzer_flush(rig->analyzer);
}

static inline void assert_beats_as_planned(const struct rig *rig)
{
    assert_int_equal(rig->beat_count, rig->truth_count);
    for (int i = 0; i < rig->beat_count; i++)
        assert_near(us_to_s(rig->beats[i].time_us), rig->truth_s[i], 0.03);
}
