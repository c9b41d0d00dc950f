#include <string.h>

#include "analysis/classes/classifier.h"
#include "tests/unit/analysis/rig.h"

#define SINUS_S 0.8
#define LEARNING_BEATS 30

/* A letter for each beat: N and S are narrow, V is wide and inverted, and a lower-case v is a V
 * that comes on time. An early beat is followed by a pause. */
static void play(struct rig *rig, const char *pattern, int times, double early_s, double gain)
{
    rig->heart.noise = 3 * fabs(gain);
    for (; times > 0; times--)
        for (const char *kind = pattern; *kind; kind++) {
            bool early = *kind == 'S' || *kind == 'V', wide = *kind == 'V' || *kind == 'v';
            char before = *(kind > pattern ? kind - 1 : pattern + strlen(pattern) - 1);
            double interval_s = early ? early_s : before == 'V' ? 2 * SINUS_S - early_s : SINUS_S;
            rig_plan(rig, 1, interval_s);
            rig_run_to(rig, rig->truth_s[rig->truth_count - 1] - 0.16);
            rig->heart.qrs = gain * (wide ? -1400 : 1000);
            rig->heart.qrs_sigma_s = wide ? 0.028 : 0.010;
            rig_run_to(rig, rig->truth_s[rig->truth_count - 1] + 0.16);
        }
}

static void assert_last_classes(struct rig *rig, const char *expected)
{
    rig_run_to(rig, rig_now_s(rig) + 0.5);
    analyzer_flush(rig->analyzer);
    assert_beats_as_planned(rig);
    char found[64] = "";
    size_t count = strlen(expected);
    for (size_t i = 0; i < count; i++)
        found[i] = (char)rig->beats[(size_t)rig->beat_count - count + i].class;
    assert_string_equal(found, expected);
}

TEST(ectopic_beats_are_classed_at_any_rate_gain_and_polarity)
{
    const double rates_hz[] = {130, 360, 1000}, gains[] = {1, -0.2, 5};
    for (size_t i = 0; i < COUNT_OF(rates_hz); i++) {
        RIG *rig = rig_new(rates_hz[i], 1 + i % 2, CHANNEL_ECG);
        play(rig, "N", LEARNING_BEATS, 0, gains[i]);
        play(rig, "NNVNNNNSNNN", 1, 0.5, gains[i]);
        assert_last_classes(rig, "NNNNNNVNNNNSNNN");
        assert_int_equal(rig->episode_counts[EPISODE_VT], 0);
    }
}

TEST(bigeminy_from_the_first_beat_does_not_make_the_ectopic_shape_dominant)
{
    RIG *rig = rig_new(250, 1, CHANNEL_ECG);
    play(rig, "VN", 150, 0.5, 1);
    assert_last_classes(rig, "VNVNVNVNVNVNVNVNVNVN");
    assert_int_equal(rig->episode_counts[EPISODE_VT], 0);
}

TEST(a_patient_whose_every_beat_is_wide_has_normal_beats)
{
    RIG *rig = rig_new(250, 1, CHANNEL_ECG);
    play(rig, "v", LEARNING_BEATS, 0, 1);
    assert_last_classes(rig, "NNNNNNNNNNNNNNNNNNNN");
}

TEST(four_fast_ventricular_beats_are_vt_but_three_are_not)
{
    RIG *rig = rig_new(250, 1, CHANNEL_ECG);
    play(rig, "N", LEARNING_BEATS, 0, 1);
    play(rig, "NVVVNNNNNNNNVVVVNNNN", 1, 0.45, 1);
    assert_last_classes(rig, "NVVVNNNNNNNNVVVVNNNN");
    assert_int_equal(rig->episode_counts[EPISODE_VT], 1);
    const struct episode *run = &rig->episodes[EPISODE_VT][0].last;
    assert_int_equal(run->state, EPISODE_ENDED);
    assert_near(us_to_s(run->start_us), rig->truth_s[LEARNING_BEATS + 12], 0.03);
    assert_near(run->rate_bpm, 60 / 0.45, 3);
}

TEST(a_long_vt_does_not_become_the_normal_shape)
{
    RIG *rig = rig_new(250, 1, CHANNEL_ECG);
    play(rig, "N", 200, 0, 1);
    play(rig, "V", 1500, 0.45, 1);
    assert_last_classes(rig, "VVVVVVVVVV");
    assert_int_equal(rig->episode_counts[EPISODE_VT], 1);
    const struct episode *run = &rig->episodes[EPISODE_VT][0].last;
    assert_near(us_to_s(run->end_us - run->start_us), 1499 * 0.45, 1);
}

TEST(a_beat_is_not_held_through_a_pause)
{
    RIG *rig = rig_new(250, 1, CHANNEL_ECG);
    play(rig, "N", LEARNING_BEATS, 0, 1);
    rig_run_to(rig, rig->truth_s[LEARNING_BEATS - 1] + 2.5);
    assert_int_equal(rig->beat_count, LEARNING_BEATS);
}

TEST(an_electrogram_is_not_classed)
{
    RIG *rig = rig_new(250, 1, CHANNEL_VENTRICULAR);
    assert_false(beats_have_classes(&rig->layout));
    play(rig, "N", LEARNING_BEATS, 0, 1);
    play(rig, "NVVVVN", 1, 0.45, 1);
    assert_last_classes(rig, "NNNNNN");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ectopic_beats_are_classed_at_any_rate_gain_and_polarity),
        cmocka_unit_test(bigeminy_from_the_first_beat_does_not_make_the_ectopic_shape_dominant),
        cmocka_unit_test(a_patient_whose_every_beat_is_wide_has_normal_beats),
        cmocka_unit_test(four_fast_ventricular_beats_are_vt_but_three_are_not),
        cmocka_unit_test(a_long_vt_does_not_become_the_normal_shape),
        cmocka_unit_test(a_beat_is_not_held_through_a_pause),
        cmocka_unit_test(an_electrogram_is_not_classed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
