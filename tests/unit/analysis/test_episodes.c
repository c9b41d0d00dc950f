#include "tests/unit/analysis/rig.h"

static const struct seen_episode *only(const struct rig *rig, enum episode_kind kind)
{
    assert_int_equal(rig->episode_counts[kind], 1);
    return &rig->episodes[kind][0];
}

/* A heart that beats until 16 s. */
static struct rig *beating(void)
{
    struct rig *rig = rig_new(250, 1, CHANNEL_ECG);
    rig_plan(rig, 20, 0.8);
    return rig;
}

TEST(asystole_is_one_prompt_pause_whatever_else_is_on_the_line)
{
    const struct drawn_heart lines[] = {
        {.offset = 512},
        {.noise = 50},
        {.hum = 500, .hum_hz = 50},
        {.hum = 500, .hum_hz = 60.2},
        {.wander = 2000},
        {.p_wave = 250},
        {.p_wave = 150, .noise = 20, .wander = 300},
    };
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        RIG *rig = beating();
        rig->heart = lines[i];
        rig->heart.qrs = 1000;
        rig->heart.qrs_sigma_s = 0.01;
        rig_run_to(rig, 316);
        assert_beats_as_planned(rig);
        const struct seen_episode *pause = only(rig, EPISODE_PAUSE);
        assert_near(us_to_s(pause->last.start_us), 16, 0.01);
        assert_near(pause->first_told_s, 19.2, 0.2);
        assert_near(pause->red_told_s, 22.2, 0.2);
        assert_in_range(pause->reports, 250, 310);
        assert_true(pause->last.state == EPISODE_ONGOING && !pause->last.doubtful);
        assert_true(analyzer_rate_bpm(rig->analyzer) == 0);
    }
}

TEST(only_an_interval_over_the_limit_is_a_pause_and_none_is_a_bradycardia)
{
    const double intervals_s[] = {2.9, 2.99, 3.01, 4, 40};
    for (size_t i = 0; i < COUNT_OF(intervals_s); i++) {
        RIG *rig = beating();
        rig_plan(rig, 1, intervals_s[i]);
        rig_plan(rig, 30, 1.3);
        rig_finish(rig);
        assert_int_equal(rig->episode_counts[EPISODE_PAUSE], intervals_s[i] > 3);
        assert_int_equal(rig->episode_counts[EPISODE_BRADYCARDIA], 0);
        if (intervals_s[i] > 3) {
            const struct episode *pause = &only(rig, EPISODE_PAUSE)->last;
            assert_near(us_to_s(pause->end_us - pause->start_us), intervals_s[i], 0.005);
            assert_int_equal(pause->state, EPISODE_ENDED);
        }
    }
}

TEST(no_beat_from_the_start_is_a_doubtful_pause)
{
    for (int noise = 0; noise <= 60; noise += 20) {
        RIG *rig = rig_new(360, 1, CHANNEL_ECG);
        rig->heart.noise = noise;
        rig->heart.hum = 5 * noise;
        rig_run_to(rig, 120);
        analyzer_flush(rig->analyzer);
        const struct seen_episode *pause = only(rig, EPISODE_PAUSE);
        assert_near(pause->first_told_s, 3.2, 0.2);
        assert_true(pause->last.doubtful && pause->last.state == EPISODE_INTERRUPTED);
        assert_int_equal(rig->beat_count, 0);
    }
}

TEST(a_gap_is_unreadable_and_never_a_pause)
{
    RIG *rig = beating();
    rig_plan(rig, 1, 1e6 + 4);
    rig_plan(rig, 5, 0.8);
    rig_run_to(rig, 18);
    rig_skip(rig, 250000000);
    rig->heart.offset = 50000;
    rig_finish(rig);
    assert_beats_as_planned(rig);
    assert_int_equal(rig->beats[20].rr_ms, 0);
    assert_int_equal(rig->episode_counts[EPISODE_PAUSE], 0);
    const struct episode *gap = &only(rig, EPISODE_UNREADABLE)->last;
    assert_true(gap->start_us == 18 * US_PER_S && gap->end_us == 1000018 * US_PER_S);
    assert_int_equal(gap->state, EPISODE_ENDED);
}

TEST(asystole_chopped_by_gaps_is_one_doubtful_pause)
{
    RIG *rig = beating();
    rig->heart.noise = 10;
    rig_run_to(rig, 16.5);
    for (int piece = 0; piece < 20; piece++) {
        assert_int_equal(rig->episode_counts[EPISODE_PAUSE], piece >= 6);
        rig_skip(rig, 125);
        rig_run_to(rig, rig_now_s(rig) + 1);
    }
    const struct seen_episode *pause = only(rig, EPISODE_PAUSE);
    assert_true(pause->last.doubtful && pause->red_told_s == pause->first_told_s);
}

TEST(a_rate_that_hovers_at_its_limit_is_one_episode)
{
    const struct {
        enum episode_kind kind;
        double beyond_bpm, inside_bpm;
    } cases[] = {{EPISODE_BRADYCARDIA, 37, 42}, {EPISODE_TACHYCARDIA, 158, 145}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        RIG *rig = beating();
        for (int swing = 0; swing < 9; swing++)
            rig_plan(rig, 12, 60 / (swing % 2 ? cases[i].inside_bpm : cases[i].beyond_bpm));
        double end_s = rig->truth_s[rig->truth_count - 1];
        rig_plan(rig, 12, 0.8);
        rig_run_to(rig, end_s + 9);
        const struct episode *episode = &only(rig, cases[i].kind)->last;
        assert_int_equal(episode->state, EPISODE_ENDED);
        assert_near(us_to_s(episode->start_us), 16, 0.01);
        assert_near(us_to_s(episode->end_us), end_s, 0.01);
        assert_near(episode->rate_bpm, 108 * 60 / (end_s - 16), 0.1);
        assert_near(analyzer_rate_bpm(rig->analyzer), 75, 0.5);
    }
}

TEST(a_short_run_counts_only_once_the_thresholds_say_so)
{
    RIG *rig = beating();
    for (int run = 0; run < 2; run++) {
        rig_plan(rig, 30, 0.333);
        rig_plan(rig, 15, 0.8);
    }
    rig_run_to(rig, 35);
    assert_int_equal(rig->episode_counts[EPISODE_TACHYCARDIA], 0);
    struct thresholds thresholds = thresholds_nominal();
    thresholds.tachycardia_s = 8;
    analyzer_set_thresholds(rig->analyzer, &thresholds);
    rig_finish(rig);
    assert_near(only(rig, EPISODE_TACHYCARDIA)->first_told_s, 46.5, 0.5);
}

TEST(a_bradycardia_outlasts_a_short_gap_but_not_a_long_one)
{
    RIG *rig = rig_new(250, 1, CHANNEL_ECG);
    rig_plan(rig, 30, 2);
    rig_run_to(rig, 31);
    rig_skip(rig, 50);
    rig_run_to(rig, 41);
    assert_int_equal(only(rig, EPISODE_BRADYCARDIA)->last.state, EPISODE_ONGOING);
    rig_skip(rig, 1000);
    assert_int_equal(only(rig, EPISODE_BRADYCARDIA)->last.state, EPISODE_INTERRUPTED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(asystole_is_one_prompt_pause_whatever_else_is_on_the_line),
        cmocka_unit_test(only_an_interval_over_the_limit_is_a_pause_and_none_is_a_bradycardia),
        cmocka_unit_test(no_beat_from_the_start_is_a_doubtful_pause),
        cmocka_unit_test(a_gap_is_unreadable_and_never_a_pause),
        cmocka_unit_test(asystole_chopped_by_gaps_is_one_doubtful_pause),
        cmocka_unit_test(a_rate_that_hovers_at_its_limit_is_one_episode),
        cmocka_unit_test(a_short_run_counts_only_once_the_thresholds_say_so),
        cmocka_unit_test(a_bradycardia_outlasts_a_short_gap_but_not_a_long_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
