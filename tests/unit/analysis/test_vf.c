/* The VF detector within the analyzer, on the virtual heart's surface ECG. */
#include <string.h>

#include "analysis/classes/vt_runs.h"
#include "firmware/bench/heart/waves.h"
#include "tests/unit/analysis/rig.h"

#define WAVES_KEPT 32
#define ONSET_S 15
#define BODY CLEANUP(body_free) struct body

struct body {
    struct rig *rig;
    struct heart *heart;
    struct activation waves[WAVES_KEPT];
    size_t wave_count;
    double gain;
};

static void on_activation(void *context, const struct activation *activation)
{
    struct body *body = context;
    body->waves[body->wave_count++ % WAVES_KEPT] = *activation;
}

static void body_free(struct body **body)
{
    rig_free(&(*body)->rig);
    heart_free((*body)->heart);
    free(*body);
}

static void live(struct body *body, const char *kind, double until_s)
{
    struct rig *rig = body->rig;
    struct error error;
    assert_true(!kind || heart_become(body->heart, kind, &error));
    for (; rig_now_s(rig) < until_s; rig->frame++) {
        double now_ms = rig_now_s(rig) * 1000;
        heart_advance(body->heart, (int64_t)now_ms);
        int32_t frame[2];
        for (size_t lead = 0; lead < rig->layout.channel_count; lead++) {
            double uv = 0;
            for (size_t i = 0; i < MIN(body->wave_count, WAVES_KEPT); i++)
                uv += wave_surface_uv(&body->waves[i], lead + 1,
                                      now_ms - (double)body->waves[i].time_ms);
            frame[lead] = (int32_t)(lround(uv * body->gain) + random_between(&rig->seed, -8, 8));
        }
        analyzer_feed(rig->analyzer, frame, 1);
    }
}

/* In sinus rhythm up to ONSET_S. */
static struct body *body_new(double rate_hz, size_t lead_count, enum channel_kind kind,
                             uint64_t seed)
{
    struct body *body = memory_new(1, sizeof *body);
    struct error error;
    body->rig = rig_new(rate_hz, lead_count, kind);
    body->heart = heart_new("normal", seed, on_activation, body, &error);
    body->gain = seed % 2 ? 1 : -1;
    live(body, NULL, ONSET_S);
    return body;
}

static void vf_is_one_episode_told_in_time_and_no_pause_rate_or_normal_beat(void **state)
{
    (void)state;
    static const double rates_hz[] = {130, 250, 360, 500};
    for (uint64_t seed = 0; seed < 8; seed++) {
        BODY *body = body_new(rates_hz[seed % 4], 1 + seed / 4, CHANNEL_ECG, seed);
        const struct rig *rig = body->rig;
        live(body, "vf", 55);
        live(body, "normal", 70);
        const struct seen_episode *vf = rig->episodes[EPISODE_VF];
        assert_int_equal(rig->episode_counts[EPISODE_VF], 1);
        assert_true(vf->first_told_s < ONSET_S + 12);
        assert_near(us_to_s(vf->last.start_us), ONSET_S, 2.5);
        assert_near(us_to_s(vf->last.end_us), 55, 2.5);
        assert_int_equal(vf->last.state, EPISODE_ENDED);
        assert_int_equal(rig->episode_counts[EPISODE_VT], 0);
        assert_int_equal(rig->episode_counts[EPISODE_PAUSE], 0);
        assert_int_equal(rig->episode_counts[EPISODE_BRADYCARDIA], 0);
        assert_int_equal(rig->episode_counts[EPISODE_TACHYCARDIA], 0);
        for (int i = 0; i < rig->beat_count; i++)
            if (fabs(us_to_s(rig->beats[i].time_us) - 37) < 18)
                assert_int_not_equal(rig->beats[i].class, BEAT_NORMAL);
    }
}

static void asystole_after_vf_and_vf_too_fine_to_judge_are_pauses(void **state)
{
    (void)state;
    for (int fine = 0; fine < 2; fine++) {
        BODY *body = body_new(250, 1, CHANNEL_ECG, 1);
        live(body, "vf", 35);
        body->gain = fine ? 0.05 : 0;
        live(body, NULL, 50);
        const struct seen_episode *pause = body->rig->episodes[EPISODE_PAUSE];
        assert_int_equal(body->rig->episodes[EPISODE_VF]->last.state, EPISODE_ENDED);
        assert_int_equal(body->rig->episode_counts[EPISODE_PAUSE], 1);
        /* Fine waves count as VF until the coarse ones have left the window. */
        assert_near(us_to_s(pause->last.start_us), fine ? 38 : 35, 2);
        assert_true(pause->red_told_s > 0 && pause->red_told_s < 35 + 12);
    }
}

static void short_gaps_are_bridged_and_a_long_one_interrupts(void **state)
{
    (void)state;
    BODY *body = body_new(250, 1, CHANNEL_ECG, 1);
    struct rig *rig = body->rig;
    for (int second = ONSET_S + 2; second < 45; second += 2) {
        live(body, second == ONSET_S + 2 ? "vf" : NULL, second);
        rig_skip(rig, 25);
    }
    assert_int_equal(rig->episode_counts[EPISODE_VF], 1);
    assert_int_equal(rig->episodes[EPISODE_VF]->last.state, EPISODE_ONGOING);
    rig_skip(rig, 5000);
    assert_int_equal(rig->episodes[EPISODE_VF]->last.state, EPISODE_INTERRUPTED);
    live(body, NULL, 80);
    assert_int_equal(rig->episode_counts[EPISODE_VF], 2);
}

static void no_other_heart_is_vf(void **state)
{
    (void)state;
    const struct heart_kind *kind;
    for (size_t i = 0; (kind = heart_kind_at(i)); i++) {
        if (strcmp(kind->name, "vf") == 0 || strcmp(kind->name, "vt") == 0)
            continue;
        BODY *body = body_new(250, 1 + i % 2, CHANNEL_ECG, i);
        live(body, kind->name, 45);
        assert_int_equal(body->rig->episode_counts[EPISODE_VF], 0);
    }
}

static void sustained_vt_is_told_in_time_as_vt_or_vf(void **state)
{
    (void)state;
    BODY *body = body_new(250, 2, CHANNEL_ECG, 1);
    live(body, "vt", ONSET_S + 12);
    const int *counts = body->rig->episode_counts;
    assert_true(counts[EPISODE_VT] + counts[EPISODE_VF] > 0);
}

static void minutes_of_vt_do_not_become_the_patients_normal(void **state)
{
    (void)state;
    BODY *body = body_new(250, 2, CHANNEL_ECG, 1);
    const struct rig *rig = body->rig;
    live(body, "vt", 300);
    assert_int_equal(rig->episode_counts[EPISODE_VT], 1);
    assert_true(rig->beat_count > 800);
    for (int i = 0; i < rig->beat_count; i++)
        if (us_to_s(rig->beats[i].time_us) > ONSET_S + 1)
            assert_int_equal(rig->beats[i].class, BEAT_VENTRICULAR);
}

static void a_run_of_wide_beats_is_sustained_vt_only_if_regular(void **state)
{
    (void)state;
    for (int swing_ms = 10; swing_ms <= 80; swing_ms += 70) {
        RIG *rig = rig_new(250, 1, CHANNEL_ECG);
        struct analyzer_sink sink = {.context = rig, .episode = rig_on_episode};
        struct vt_runs runs = {.reporter = episode_reporter_make(EPISODE_VT, sink)};
        struct beat beat = {.class = BEAT_VENTRICULAR};
        for (int i = 0; i < 60; i++) {
            beat.rr_ms = 430 + (i % 3 - 1) * swing_ms;
            beat.time_us += beat.rr_ms * US_PER_MS;
            vt_runs_beat(&runs, &beat);
        }
        const struct episode *first = &rig->episodes[EPISODE_VT]->last;
        assert_true(rig->episode_counts[EPISODE_VT] > 0);
        assert_int_equal(us_to_s(first->end_us - first->start_us) >= 10, swing_ms == 10);
    }
}

static void an_electrogram_is_left_to_the_pacemakers_monitors(void **state)
{
    (void)state;
    BODY *body = body_new(250, 1, CHANNEL_VENTRICULAR, 1);
    live(body, "vf", 40);
    assert_int_equal(body->rig->episode_counts[EPISODE_VF], 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(vf_is_one_episode_told_in_time_and_no_pause_rate_or_normal_beat),
        cmocka_unit_test(asystole_after_vf_and_vf_too_fine_to_judge_are_pauses),
        cmocka_unit_test(short_gaps_are_bridged_and_a_long_one_interrupts),
        cmocka_unit_test(no_other_heart_is_vf),
        cmocka_unit_test(sustained_vt_is_told_in_time_as_vt_or_vf),
        cmocka_unit_test(minutes_of_vt_do_not_become_the_patients_normal),
        cmocka_unit_test(a_run_of_wide_beats_is_sustained_vt_only_if_regular),
        cmocka_unit_test(an_electrogram_is_left_to_the_pacemakers_monitors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
