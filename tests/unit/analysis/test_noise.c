#include "analysis/quantile.h"
#include "tests/unit/analysis/rig.h"

static struct rig *rig_in_microvolts(double rate_hz)
{
    struct rig *rig = rig_new(rate_hz, 1, CHANNEL_ECG);
    struct analyzer_sink sink = {.context = rig, .beat = rig_on_beat, .episode = rig_on_episode};
    struct thresholds thresholds = thresholds_nominal();
    struct error error;
    analyzer_free(rig->analyzer);
    rig->layout.channels[0].uv_per_count = 1;
    rig->analyzer = analyzer_new(&rig->layout, &thresholds, sink, &error);
    assert_non_null(rig->analyzer);
    return rig;
}

/* A pacing spike of 4 mV and one frame, at a fixed rate, and a converter that clips. */
static void run_spoilt_to(struct rig *rig, double until_s, int64_t spike_frames, int32_t top)
{
    while (rig_now_s(rig) < until_s) {
        int32_t frame[2];
        rig_next_frame(rig, frame);
        frame[0] = MIN(frame[0] + (rig->frame % spike_frames == 0 ? 4000 : 0), top);
        analyzer_feed(rig->analyzer, frame, 1);
    }
}

TEST(pacing_spikes_are_no_beats_and_do_not_hide_an_asystole)
{
    const double rates_hz[] = {250, 360, 500, 1000};
    for (size_t i = 0; i < COUNT_OF(rates_hz); i++) {
        RIG *rig = rig_in_microvolts(rates_hz[i]);
        rig->heart.noise = 10;
        rig_plan(rig, 20, 0.8);
        run_spoilt_to(rig, 26, (int64_t)(0.93 * rates_hz[i]), INT32_MAX);
        assert_beats_as_planned(rig);
        assert_int_equal(rig->episode_counts[EPISODE_PAUSE], 1);
    }
}

TEST(clipped_beats_are_found_through_hum_and_wander)
{
    RIG *rig = rig_new(360, 1, CHANNEL_ECG);
    rig->heart.hum = 100;
    rig->heart.wander = 200;
    rig_plan(rig, 40, 0.8);
    run_spoilt_to(rig, 32.4, INT64_MAX, 600);
    analyzer_flush(rig->analyzer);
    assert_beats_as_planned(rig);
}

TEST(blocked_p_waves_are_not_beats_beside_a_wide_escape_rhythm)
{
    RIG *rig = rig_new(250, 1, CHANNEL_ECG);
    rig->heart.qrs = 1200;
    rig->heart.qrs_sigma_s = 0.03;
    rig->heart.p_wave = 150;
    rig->heart.noise = 3;
    rig_plan(rig, 25, 2.03);
    rig_run_to(rig, 51.2);
    analyzer_flush(rig->analyzer);
    assert_int_equal(rig->beat_count, rig->truth_count);
    assert_int_equal(rig->episode_counts[EPISODE_BRADYCARDIA], 1);
}

TEST(each_lead_has_its_own_quality)
{
    RIG *rig = rig_new(250, 2, CHANNEL_ECG);
    rig->heart.noise = 10;
    rig_plan(rig, 40, 0.8);
    rig_run_to(rig, 10);
    assert_string_equal(quality_name(analyzer_lead_quality(rig->analyzer, 1)), "good");
    rig->heart.lead_flat[1] = true;
    rig_run_to(rig, 25);
    assert_string_equal(quality_name(analyzer_lead_quality(rig->analyzer, 0)), "good");
    assert_string_equal(quality_name(analyzer_lead_quality(rig->analyzer, 1)), "poor");
    assert_string_equal(quality_name(rig->beats[rig->beat_count - 1].quality), "good");
}

TEST(long_hopeless_noise_is_unreadable_and_an_asystole_after_it_is_a_pause)
{
    RIG *rig = rig_new(250, 1, CHANNEL_ECG);
    rig_plan(rig, 100, 0.8);
    rig_run_to(rig, 20);
    rig->heart.noise = 1500;
    rig_run_to(rig, 60);
    rig->heart.noise = 10;
    rig_run_to(rig, 90);
    assert_int_equal(rig->episode_counts[EPISODE_UNREADABLE], 1);
    const struct episode *noise = &rig->episodes[EPISODE_UNREADABLE][0].last;
    assert_near(us_to_s(noise->start_us), 20, 3);
    assert_near(us_to_s(noise->end_us), 60, 3);
    assert_int_equal(noise->state, EPISODE_ENDED);
    assert_int_equal(rig->episode_counts[EPISODE_PAUSE], 1);
    assert_string_equal(quality_name(rig->episodes[EPISODE_PAUSE][0].last.quality), "good");
}

TEST(a_quantile_has_its_rank_among_values_that_repeat)
{
    uint64_t seed = 1;
    for (int round = 0; round < 2000; round++) {
        float values[QUANTILE_COUNT_MAX];
        int count = (int)random_between(&seed, 1, QUANTILE_COUNT_MAX), below = 0, up_to = 0;
        for (int i = 0; i < count; i++)
            values[i] = (float)random_between(&seed, -9, round % 50);
        float fraction = (float)(round % 5) / 4, found = quantile(values, count, fraction);
        for (int i = 0; i < count; i++) {
            below += values[i] < found;
            up_to += values[i] <= found;
        }
        int rank = (int)(fraction * (float)(count - 1));
        assert_true(below <= rank && rank < up_to);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pacing_spikes_are_no_beats_and_do_not_hide_an_asystole),
        cmocka_unit_test(clipped_beats_are_found_through_hum_and_wander),
        cmocka_unit_test(blocked_p_waves_are_not_beats_beside_a_wide_escape_rhythm),
        cmocka_unit_test(each_lead_has_its_own_quality),
        cmocka_unit_test(long_hopeless_noise_is_unreadable_and_an_asystole_after_it_is_a_pause),
        cmocka_unit_test(a_quantile_has_its_rank_among_values_that_repeat),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
