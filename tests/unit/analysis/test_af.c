/* AF episodes and the findings, on a synthetic heart. Its P waves lie on a grid of SINUS_S. */
#include "tests/unit/analysis/rig.h"

#define SINUS_S 0.8

static struct rig *patient_new(double rate_hz, enum channel_kind kind)
{
    struct rig *rig = rig_new(rate_hz, 1, kind);
    rig->heart.t_wave = 200;
    rig->heart.noise = 8;
    return rig;
}

static double planned_s(const struct rig *rig)
{
    return rig->truth_count ? rig->truth_s[rig->truth_count - 1] : 0;
}

static void run_plan(struct rig *rig, double p_wave)
{
    rig->heart.p_wave = copysign(p_wave, rig->heart.qrs);
    rig_run_to(rig, planned_s(rig) - 0.05);
}

static void sinus(struct rig *rig, int beats)
{
    rig_plan(rig, 1, SINUS_S * ceil(planned_s(rig) / SINUS_S + 0.5) - planned_s(rig));
    rig_plan(rig, beats - 1, SINUS_S);
    run_plan(rig, 120);
}

static void fibrillate(struct rig *rig, int beats)
{
    for (int i = 0; i < beats; i++)
        rig_plan(
            rig, 1,
            (double)(random_between(&rig->seed, 420, 650) + random_between(&rig->seed, 0, 350)) /
                1000);
    run_plan(rig, 0);
}

static bool finds(const struct rig *rig, enum finding finding)
{
    return analyzer_summary(rig->analyzer).findings[finding];
}

TEST(an_episode_is_dated_back_to_its_onset_and_its_end)
{
    const double rates_hz[] = {130, 250, 500};
    for (size_t i = 0; i < COUNT_OF(rates_hz); i++) {
        RIG *rig = patient_new(rates_hz[i], CHANNEL_ECG);
        rig->seed = i;
        rig->heart.qrs *= i == 1 ? -1 : 1;
        sinus(rig, 60);
        double onset_s = planned_s(rig);
        fibrillate(rig, 120);
        double end_s = planned_s(rig);
        sinus(rig, 70);
        assert_int_equal(rig->episode_counts[EPISODE_AF], 1);
        const struct seen_episode *seen = &rig->episodes[EPISODE_AF][0];
        assert_int_equal(seen->last.state, EPISODE_ENDED);
        assert_near(us_to_s(seen->last.start_us), onset_s, 12);
        assert_near(us_to_s(seen->last.end_us), end_s, 12);
        assert_near(seen->last.rate_bpm, 60 * 120 / (end_s - onset_s), 5);
        assert_true(seen->first_told_s < onset_s + 45);
        assert_true(finds(rig, FINDING_AF));
    }
}

TEST(early_beats_are_not_af_in_any_pattern)
{
    /* Bigeminy, trigeminy, quadrigeminy, and at random. */
    for (int pattern = 0; pattern < 4; pattern++) {
        RIG *rig = patient_new(250, CHANNEL_ECG);
        rig_plan(rig, 4, SINUS_S);
        while (rig->truth_count < 120) {
            double coupling_s = (double)random_between(&rig->seed, 480, 560) / 1000;
            rig_plan(rig, 1, coupling_s);
            rig_plan(rig, 1, 2 * SINUS_S - coupling_s);
            rig_plan(rig, pattern < 3 ? pattern : (int)random_between(&rig->seed, 0, 3), SINUS_S);
        }
        run_plan(rig, 120);
        rig_finish(rig);
        assert_int_equal(rig->episode_counts[EPISODE_AF], 0);
        assert_false(finds(rig, FINDING_AF) || finds(rig, FINDING_UNREADABLE));
    }
}

TEST(a_short_gap_is_bridged_and_a_long_one_interrupts)
{
    RIG *rig = patient_new(250, CHANNEL_ECG);
    fibrillate(rig, 70);
    rig_skip(rig, 250);
    fibrillate(rig, 70);
    assert_int_equal(rig->episode_counts[EPISODE_AF], 1);
    double gap_s = rig_now_s(rig);
    rig_skip(rig, 2500);
    fibrillate(rig, 90);
    assert_int_equal(rig->episode_counts[EPISODE_AF], 2);
    const struct seen_episode *seen = rig->episodes[EPISODE_AF];
    assert_int_equal(seen[0].last.state, EPISODE_INTERRUPTED);
    assert_near(us_to_s(seen[0].last.end_us), gap_s - 1, 1);
    assert_near(us_to_s(seen[1].last.start_us), gap_s + 11, 1);
}

TEST(ten_seconds_give_the_finding_but_no_episode)
{
    RIG *rig = patient_new(500, CHANNEL_ECG);
    fibrillate(rig, 14);
    rig_finish(rig);
    assert_true(finds(rig, FINDING_AF));
    assert_int_equal(rig->episode_counts[EPISODE_AF], 0);
}

TEST(an_electrogram_is_not_judged)
{
    RIG *rig = patient_new(250, CHANNEL_VENTRICULAR);
    fibrillate(rig, 100);
    rig_finish(rig);
    assert_int_equal(rig->episode_counts[EPISODE_AF], 0);
    assert_false(finds(rig, FINDING_AF) || finds(rig, FINDING_UNREADABLE));
}

TEST(a_very_slow_heart_is_readable_and_a_flat_line_is_not)
{
    RIG *slow = patient_new(250, CHANNEL_ECG);
    rig_plan(slow, 4, 2.5);
    rig_finish(slow);
    assert_false(finds(slow, FINDING_UNREADABLE));

    RIG *flat = rig_new(250, 1, CHANNEL_ECG);
    rig_run_to(flat, 30);
    analyzer_flush(flat->analyzer);
    assert_true(finds(flat, FINDING_UNREADABLE));
}

TEST(vf_ends_an_episode)
{
    RIG *rig = patient_new(250, CHANNEL_ECG);
    fibrillate(rig, 80);
    double vf_s = rig_now_s(rig), phase = 0;
    for (; rig_now_s(rig) < vf_s + 40; rig->frame++) {
        phase += 2 * M_PI * (5 + sin(rig_now_s(rig) * 2)) / 250;
        int32_t sample = (int32_t)lround((500 + 150 * sin(phase / 7)) * sin(phase));
        analyzer_feed(rig->analyzer, &sample, 1);
    }
    assert_int_equal(rig->episode_counts[EPISODE_VF], 1);
    assert_int_equal(rig->episode_counts[EPISODE_AF], 1);
    const struct episode *af = &rig->episodes[EPISODE_AF][0].last;
    assert_true(af->state == EPISODE_ENDED && us_to_s(af->end_us) < vf_s + 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_episode_is_dated_back_to_its_onset_and_its_end),
        cmocka_unit_test(early_beats_are_not_af_in_any_pattern),
        cmocka_unit_test(a_short_gap_is_bridged_and_a_long_one_interrupts),
        cmocka_unit_test(ten_seconds_give_the_finding_but_no_episode),
        cmocka_unit_test(an_electrogram_is_not_judged),
        cmocka_unit_test(a_very_slow_heart_is_readable_and_a_flat_line_is_not),
        cmocka_unit_test(vf_ends_an_episode),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
