#include <string.h>

#include "tests/unit/analysis/rig.h"

TEST(every_beat_is_found_at_any_rate_gain_offset_and_polarity)
{
    const double rates_hz[] = {100, 130, 187, 188, 250, 360, 513.625, 1000};
    const double heights[] = {30, -30, 1000, -4e6};
    for (size_t i = 0; i < COUNT_OF(rates_hz) * COUNT_OF(heights); i++) {
        RIG *rig = rig_new(rates_hz[i / COUNT_OF(heights)], 1, CHANNEL_ECG);
        double height = rig->heart.qrs = heights[i % COUNT_OF(heights)];
        rig->heart.t_wave = 0.4 * height;
        rig->heart.noise = i % 3 ? 0.02 * height : 0;
        rig->heart.offset = 8e6;
        rig_plan(rig, 1, 0.06);
        rig_plan(rig, 20, 0.813);
        rig_finish(rig);
        assert_beats_as_planned(rig);
        assert_int_equal(rig->beats[0].rr_ms, 0);
        assert_in_range(rig->beats[10].rr_ms, 809, 817);
    }
}

TEST(narrow_and_wide_beats_are_found_from_slow_to_very_fast)
{
    for (int rate_bpm = 25; rate_bpm <= 275; rate_bpm += 10)
        for (int sigma_ms = 10; sigma_ms <= 30; sigma_ms += 10) {
            RIG *rig = rig_new(250, 1, CHANNEL_ECG);
            rig->heart.qrs_sigma_s = sigma_ms / 1000.0;
            rig->heart.noise = 5;
            rig_plan(rig, 20, 60.0 / rate_bpm);
            rig_run_to(rig, rig->truth_s[19] + 0.15);
            rig_finish(rig);
            assert_beats_as_planned(rig);
            assert_int_equal(rig->episode_counts[EPISODE_PAUSE], 0);
        }
}

TEST(bench_pulses_on_a_ventricular_channel_are_beats)
{
    for (int width_ms = 1; width_ms <= 20; width_ms++) {
        RIG *rig = rig_new(500, 1, CHANNEL_VENTRICULAR);
        rig->heart.pulse_s = width_ms / 1000.0;
        rig_plan(rig, 12, 0.858);
        rig_finish(rig);
        assert_beats_as_planned(rig);
    }
}

TEST(a_fall_to_a_quarter_loses_no_beat)
{
    RIG *rig = rig_new(360, 1, CHANNEL_ECG);
    rig->heart.noise = 15;
    rig->heart.p_wave = 150;
    rig_plan(rig, 60, 0.8);
    rig_run_to(rig, 20.4);
    rig->heart.qrs /= 4;
    rig->heart.p_wave /= 4;
    rig_finish(rig);
    assert_beats_as_planned(rig);
}

TEST(beats_are_found_again_straight_after_a_huge_artefact)
{
    const double starts_s[] = {0.3, 2.1, 20.3}, lengths_s[] = {0.05, 1, 6};
    for (size_t i = 0; i < COUNT_OF(starts_s) * COUNT_OF(lengths_s); i++) {
        RIG *rig = rig_new(250, 1, CHANNEL_ECG);
        rig_plan(rig, 50, 0.8);
        rig_run_to(rig, starts_s[i / COUNT_OF(lengths_s)]);
        rig->heart.noise = 1e5;
        rig_run_to(rig, rig_now_s(rig) + lengths_s[i % COUNT_OF(lengths_s)]);
        rig->heart.noise = 10;
        double clean_s = rig_now_s(rig);
        rig_finish(rig);
        for (int back = 1; back <= 50 && rig->truth_s[50 - back] > clean_s + 1.5; back++)
            assert_near(us_to_s(rig->beats[rig->beat_count - back].time_us),
                        rig->truth_s[50 - back], 0.03);
        if (i / COUNT_OF(lengths_s) == 2)
            assert_int_equal(rig->episode_counts[EPISODE_PAUSE], 0);
    }
}

TEST(either_lead_alone_is_enough)
{
    for (int i = 0; i < 4; i++) {
        RIG *rig = rig_new(360, 2, CHANNEL_ECG);
        bool *lost = i % 2 ? rig->heart.lead_flat : rig->heart.lead_missing;
        rig->heart.noise = 10;
        rig_plan(rig, 60, 0.8);
        for (int turn = i / 2; turn < 4; turn++) {
            lost[0] = turn == 1;
            lost[1] = turn == 2;
            rig_run_to(rig, 12.4 + 12 * turn);
        }
        rig_finish(rig);
        assert_beats_as_planned(rig);
        assert_int_equal(rig->episode_counts[EPISODE_UNREADABLE], 0);
    }
}

TEST(dropped_lines_are_bridged)
{
    RIG *rig = rig_new(360, 1, CHANNEL_ECG);
    rig->heart.wander = 500;
    rig_plan(rig, 40, 0.8);
    while (rig_now_s(rig) < 31) {
        rig_run_to(rig, rig_now_s(rig) + 0.13);
        rig_skip(rig, random_between(&rig->seed, 1, 2));
    }
    rig_finish(rig);
    assert_beats_as_planned(rig);
    for (int i = 1; i < rig->beat_count; i++)
        assert_in_range(rig->beats[i].rr_ms, 792, 808);
    assert_int_equal(rig->episode_counts[EPISODE_UNREADABLE], 0);
}

TEST(packet_sizes_and_skipping_do_not_change_the_beats)
{
    enum {
        FRAMES = 15000
    };
    AUTO_FREE int32_t *frames = memory_new(FRAMES, sizeof *frames);
    RIG *whole = rig_new(250, 1, CHANNEL_ECG);
    RIG *cut = rig_new(250, 1, CHANNEL_ECG);
    whole->heart.noise = 60;
    rig_plan(whole, 80, 0.73);
    for (int i = 0; i < FRAMES; i++) {
        whole->heart.lead_missing[0] = i % 1500 < i / 50;
        rig_next_frame(whole, &frames[i]);
    }
    analyzer_feed(whole->analyzer, frames, FRAMES);
    for (size_t at = 0, count = 0; at < FRAMES; at += count) {
        for (count = 0; at + count < FRAMES && frames[at + count] == SAMPLE_MISSING;)
            count++;
        analyzer_skip(cut->analyzer, (int64_t)count);
        at += count;
        count = (size_t)random_between(&cut->seed, 1, 90);
        count = MIN(count, FRAMES - at);
        analyzer_feed(cut->analyzer, frames + at, count);
    }
    assert_true(whole->beat_count > 60);
    assert_memory_equal(whole->beats, cut->beats, sizeof whole->beats);
    assert_memory_equal(whole->episode_counts, cut->episode_counts, sizeof cut->episode_counts);
}

TEST(a_layout_that_cannot_be_analysed_is_refused_with_the_reason)
{
    struct signal_layout layout = {.rate_hz = 99, .channel_count = 1};
    struct thresholds thresholds = thresholds_nominal();
    struct error error;
    assert_null(analyzer_new(&layout, &thresholds, (struct analyzer_sink){0}, &error));
    assert_non_null(strstr(error.message, "not 99"));
    layout.rate_hz = 500;
    layout.channels[0].kind = CHANNEL_ATRIAL;
    assert_null(analyzer_new(&layout, &thresholds, (struct analyzer_sink){0}, &error));
    assert_non_null(strstr(error.message, "no ECG"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_beat_is_found_at_any_rate_gain_offset_and_polarity),
        cmocka_unit_test(narrow_and_wide_beats_are_found_from_slow_to_very_fast),
        cmocka_unit_test(bench_pulses_on_a_ventricular_channel_are_beats),
        cmocka_unit_test(a_fall_to_a_quarter_loses_no_beat),
        cmocka_unit_test(beats_are_found_again_straight_after_a_huge_artefact),
        cmocka_unit_test(either_lead_alone_is_enough),
        cmocka_unit_test(dropped_lines_are_bridged),
        cmocka_unit_test(packet_sizes_and_skipping_do_not_change_the_beats),
        cmocka_unit_test(a_layout_that_cannot_be_analysed_is_refused_with_the_reason),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
