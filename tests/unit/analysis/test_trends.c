#include <math.h>

#include "analysis/alerts/day_tally.h"
#include "analysis/beat_trends.h"
#include "core/timestamp.h"
#include "tests/unit/support/test.h"

#define START_US (INT64_C(1700000100) * US_PER_S) /* on a five-minute mark */

struct rig {
    struct beat_trends trends;
    int64_t now_us;
    size_t counts[MEASUREMENT_KIND_COUNT];
    struct measurement last[MEASUREMENT_KIND_COUNT];
};

static void keep(void *context, int64_t time_us, const struct measurements *values)
{
    struct rig *rig = context;
    for (enum measurement_kind kind = 0; kind < MEASUREMENT_KIND_COUNT; kind++) {
        if (measurements_has(values, kind)) {
            rig->counts[kind]++;
            rig->last[kind] = (struct measurement){kind, time_us, values->values[kind]};
        }
    }
}

static void add(struct rig *rig, enum beat_class class, int32_t rr_ms)
{
    rig->now_us += rr_ms * US_PER_MS;
    beat_trends_feed(&rig->trends, &(struct beat){rig->now_us, class, rr_ms, 1});
}

static void begin(struct rig *rig, bool screened)
{
    *rig =
        (struct rig){.trends = {.sink = {rig, keep}, .hrv.screened = screened}, .now_us = START_US};
    add(rig, BEAT_NORMAL, 0);
}

static void steady(struct rig *rig, int count, int32_t rr_ms)
{
    for (int i = 0; i < count; i++)
        add(rig, BEAT_NORMAL, rr_ms);
}

static void finish(struct rig *rig)
{
    beat_trends_advance(&rig->trends, ALL_TIME.end_us);
    assert_int_equal(rig->counts[MEASURED_SDNN_MS], rig->counts[MEASURED_RMSSD_MS]);
}

TEST(each_minute_has_a_rate_and_each_five_their_variability)
{
    struct rig rig;
    begin(&rig, true);
    for (int i = 0; i < 749; i++)
        add(&rig, BEAT_NORMAL, i % 2 ? 780 : 820);
    assert_int_equal(rig.counts[MEASURED_HEART_RATE_BPM], 9);
    finish(&rig);
    assert_int_equal(rig.counts[MEASURED_HEART_RATE_BPM], 10);
    assert_int_equal(rig.counts[MEASURED_SDNN_MS], 2);
    assert_int_equal(rig.last[MEASURED_HEART_RATE_BPM].time_us, START_US + 540 * US_PER_S);
    assert_int_equal(rig.last[MEASURED_SDNN_MS].time_us, START_US + 300 * US_PER_S);
    assert_true(fabs(rig.last[MEASURED_HEART_RATE_BPM].value - 75) < 0.01);
    assert_true(fabs(rig.last[MEASURED_SDNN_MS].value - 20) < 0.01);
    assert_true(fabs(rig.last[MEASURED_RMSSD_MS].value - 40) < 0.01);
}

TEST(no_difference_is_taken_across_a_gap)
{
    struct rig rig;
    begin(&rig, false);
    steady(&rig, 100, 1000);
    rig.now_us += 20 * US_PER_S;
    add(&rig, BEAT_NORMAL, 0);
    steady(&rig, 100, 900);
    finish(&rig);
    assert_true(fabs(rig.last[MEASURED_SDNN_MS].value - 50.1) < 0.01);
    assert_true(fabs(rig.last[MEASURED_RMSSD_MS].value) < 0.01);
}

TEST(an_early_beat_is_left_out_by_its_class_or_by_the_screen)
{
    for (int screened = 0; screened <= 1; screened++) {
        struct rig rig;
        begin(&rig, screened);
        steady(&rig, 100, 800);
        add(&rig, screened ? BEAT_NORMAL : BEAT_VENTRICULAR, 500);
        add(&rig, BEAT_NORMAL, 1100);
        steady(&rig, 100, 800);
        finish(&rig);
        assert_int_equal(rig.counts[MEASURED_SDNN_MS], 1);
        assert_true(fabs(rig.last[MEASURED_SDNN_MS].value) < 0.01);
        assert_true(fabs(rig.last[MEASURED_RMSSD_MS].value) < 0.01);
    }
}

TEST(classed_beats_keep_a_large_step_but_not_a_missed_beat)
{
    struct rig rig;
    begin(&rig, false);
    steady(&rig, 100, 800);
    add(&rig, BEAT_NORMAL, 1600);
    steady(&rig, 100, 800);
    steady(&rig, 100, 1100);
    finish(&rig);
    /* One step of 300 ms among about 300. */
    assert_true(fabs(rig.last[MEASURED_RMSSD_MS].value - sqrt(300)) < 0.2);
}

TEST(a_window_that_is_half_empty_gives_nothing)
{
    struct rig rig;
    begin(&rig, false);
    steady(&rig, 149, 1000);
    finish(&rig);
    assert_int_equal(rig.counts[MEASURED_HEART_RATE_BPM], 2);
    assert_int_equal(rig.counts[MEASURED_SDNN_MS], 0);
}

TEST(a_window_closes_with_time_but_not_before)
{
    struct rig rig;
    begin(&rig, false);
    steady(&rig, 50, 1000);
    beat_trends_advance(&rig.trends, START_US - US_PER_S);
    beat_trends_advance(&rig.trends, START_US + 59 * US_PER_S);
    assert_int_equal(rig.counts[MEASURED_HEART_RATE_BPM], 0);
    beat_trends_advance(&rig.trends, START_US + 60 * US_PER_S);
    assert_int_equal(rig.counts[MEASURED_HEART_RATE_BPM], 1);
}

TEST(a_day_of_running_sums_matches_the_definitions)
{
    static int32_t rr_ms[100000];
    const size_t count = COUNT_OF(rr_ms);
    uint64_t seed = 5;
    struct hrv hrv = {0};
    double mean = 0, spread = 0, steps = 0, sdnn_ms, rmssd_ms;
    hrv_feed(&hrv, &(struct beat){.class = BEAT_NORMAL});
    assert_false(hrv_sdnn_ms(&hrv, &sdnn_ms) || hrv_rmssd_ms(&hrv, &rmssd_ms));
    for (size_t i = 0; i < count; i++) {
        rr_ms[i] = (int32_t)random_between(&seed, 1200, 2000);
        mean += rr_ms[i] / (double)count;
        hrv_feed(&hrv, &(struct beat){.class = BEAT_NORMAL, .rr_ms = rr_ms[i]});
    }
    for (size_t i = 0; i < count; i++) {
        spread += pow(rr_ms[i] - mean, 2);
        steps += i ? pow(rr_ms[i] - rr_ms[i - 1], 2) : 0;
    }
    assert_true(hrv_sdnn_ms(&hrv, &sdnn_ms) && hrv_rmssd_ms(&hrv, &rmssd_ms));
    assert_true(fabs(sdnn_ms - sqrt(spread / (double)(count - 1))) < 1e-6);
    assert_true(fabs(rmssd_ms - sqrt(steps / (double)(count - 1))) < 1e-6);
}

TEST(the_last_days_burden_follows_a_step_of_the_clock)
{
    const int64_t hour_us = 3600 * US_PER_S;
    static const int steps_h[] = {-5, 9000, -9003};
    struct day_tally day = {0};
    int64_t now_us = 1700000000 * US_PER_S;
    day_tally_add_af(&day, now_us - 20 * hour_us, now_us - hour_us);
    for (size_t i = 0; i < COUNT_OF(steps_h); i++) {
        day_tally_shift(&day, steps_h[i] * hour_us);
        now_us += steps_h[i] * hour_us;
        assert_int_equal(day_tally_sums(&day, now_us).af_us, 19 * hour_us);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_last_days_burden_follows_a_step_of_the_clock),
        cmocka_unit_test(each_minute_has_a_rate_and_each_five_their_variability),
        cmocka_unit_test(no_difference_is_taken_across_a_gap),
        cmocka_unit_test(an_early_beat_is_left_out_by_its_class_or_by_the_screen),
        cmocka_unit_test(classed_beats_keep_a_large_step_but_not_a_missed_beat),
        cmocka_unit_test(a_window_that_is_half_empty_gives_nothing),
        cmocka_unit_test(a_window_closes_with_time_but_not_before),
        cmocka_unit_test(a_day_of_running_sums_matches_the_definitions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
