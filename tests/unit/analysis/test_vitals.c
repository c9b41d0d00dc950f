/* Episodes from a strap's numbers, and the low_spo2 rule. */
#include <string.h>

#include "analysis/spo2_rule.h"
#include "analysis/strap_monitor.h"
#include "core/timestamp.h"
#include "tests/unit/support/test.h"

static struct {
    struct thresholds thresholds;
    struct strap_monitor strap;
    struct spo2_rule rule;
    int64_t now_us;
    struct episode episodes[EPISODE_KIND_COUNT];
    struct beat beat;
    int stored_beats, reports;
    struct condition condition;
} rig;

static void on_beat(void *context __attribute__((unused)), const struct beat *beat)
{
    assert_true(beat->time_us > rig.beat.time_us);
    rig.beat = *beat;
    rig.stored_beats += beat->class != 0;
}

static void on_episode(void *context __attribute__((unused)), const struct episode *episode)
{
    rig.episodes[episode->kind] = *episode;
}

static void on_condition(void *context __attribute__((unused)), const struct condition *condition)
{
    rig.condition = *condition;
    rig.reports++;
}

static int set_up(void **state __attribute__((unused)))
{
    memset(&rig, 0, sizeof rig);
    rig.now_us = 1000 * US_PER_S;
    rig.thresholds = thresholds_nominal();
    rig.rule = (struct spo2_rule){.thresholds = &rig.thresholds, .sink = {NULL, on_condition}};
    strap_monitor_init(
        &rig.strap, &rig.thresholds,
        (struct analyzer_sink){.context = NULL, .beat = on_beat, .episode = on_episode});
    return 0;
}

#define OFF_SKIN (-1)

/* A notification each second; the last one carries the interval, if there is one. */
static void strap(int seconds, double rate_bpm, int64_t interval_ms)
{
    for (int left = seconds; left > 0; left--) {
        struct vitals vitals = {.interval_count = left == 1 && interval_ms,
                                .intervals_us = {interval_ms * US_PER_MS}};
        if (rate_bpm >= 0)
            measurements_set(&vitals.values, MEASURED_HEART_RATE_BPM, rate_bpm);
        strap_monitor_feed(&rig.strap, &vitals, rig.now_us += US_PER_S);
    }
}

static void beats(int count, int interval_s)
{
    for (int i = 0; i < count; i++)
        strap(interval_s, 60.0 / interval_s, interval_s * INT64_C(1000));
}

static void spo2(int seconds, double percent)
{
    for (int i = 0; i < seconds; i++)
        spo2_rule_feed(&rig.rule, rig.now_us += US_PER_S, percent, false);
}

TEST(intervals_become_beats_and_a_bradycardia)
{
    beats(20, 2);
    assert_int_equal(rig.stored_beats, 21);
    assert_int_equal(rig.beat.time_us, rig.now_us);
    assert_int_equal(rig.beat.rr_ms, 2000);
    assert_float_equal(rig.episodes[EPISODE_BRADYCARDIA].rate_bpm, 30, 0.1);
    beats(10, 1);
    assert_int_equal(rig.episodes[EPISODE_BRADYCARDIA].state, EPISODE_ENDED);
}

TEST(a_rate_alone_shows_a_tachycardia_but_stores_no_beat)
{
    strap(40, 180, 0);
    assert_float_equal(rig.episodes[EPISODE_TACHYCARDIA].rate_bpm, 180, 0.1);
    assert_int_equal(rig.stored_beats, 0);
}

TEST(a_long_interval_or_no_beat_with_contact_is_a_doubtful_pause)
{
    const struct episode *pause = &rig.episodes[EPISODE_PAUSE];
    beats(5, 1);
    strap(4, 60, 4000);
    assert_int_equal(pause->end_us - pause->start_us, 4 * US_PER_S);
    assert_true(pause->doubtful && pause->state == EPISODE_ENDED);
    strap(7, 0, 0);
    assert_int_equal(pause->end_us - pause->start_us, 7 * US_PER_S);
    assert_int_equal(pause->state, EPISODE_ONGOING);
}

TEST(time_off_the_skin_or_out_of_range_is_never_a_pause)
{
    strap(10, 0, 0);
    beats(5, 1);
    strap(10, OFF_SKIN, 0);
    strap(5, 0, 0);
    strap(1, 60, 16000);
    beats(5, 1);
    rig.now_us += 20 * US_PER_S;
    strap(1, 60, 21000);
    beats(5, 1);
    assert_int_equal(rig.episodes[EPISODE_PAUSE].end_us, 0);
    assert_int_equal(rig.beat.time_us, rig.now_us);
}

TEST(low_spo2_waits_turns_red_and_ends_with_hysteresis)
{
    spo2(20, 97);
    assert_true(rig.reports == 1 && !rig.condition.present);
    spo2(25, 85);
    spo2(1, 95);
    spo2(30, 85);
    assert_int_equal(rig.reports, 1);
    spo2(1, 85);
    assert_true(rig.condition.present && rig.condition.severity == SEVERITY_YELLOW);
    assert_int_equal(rig.now_us - rig.condition.started_us, 30 * US_PER_S);
    spo2(60, 91);
    spo2(9, 75);
    assert_int_equal(rig.reports, 2);
    spo2(1, 75);
    assert_int_equal(rig.condition.severity, SEVERITY_RED);
    spo2(10, 92);
    assert_true(rig.reports == 4 && !rig.condition.present);
    assert_string_equal(rig.condition.summary, "SpO2 was below 90%, down to 75%");
}

TEST(a_gap_counts_for_nothing_and_a_spot_check_stands_alone)
{
    spo2(20, 85);
    rig.now_us += 60 * US_PER_S;
    spo2(20, 85);
    assert_int_equal(rig.reports, 0);
    spo2_rule_feed(&rig.rule, rig.now_us += 600 * US_PER_S, 88, true);
    assert_true(rig.condition.present);
    spo2_rule_feed(&rig.rule, rig.now_us += 600 * US_PER_S, 96, true);
    assert_false(rig.condition.present);
}

TEST(a_step_of_the_clock_is_no_time_spent_low)
{
    spo2(10, 85);
    rig.now_us += 25 * US_PER_S;
    spo2_rule_clock_set(&rig.rule);
    spo2(10, 85);
    assert_int_equal(rig.reports, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(intervals_become_beats_and_a_bradycardia, set_up),
        cmocka_unit_test_setup(a_rate_alone_shows_a_tachycardia_but_stores_no_beat, set_up),
        cmocka_unit_test_setup(a_long_interval_or_no_beat_with_contact_is_a_doubtful_pause, set_up),
        cmocka_unit_test_setup(time_off_the_skin_or_out_of_range_is_never_a_pause, set_up),
        cmocka_unit_test_setup(low_spo2_waits_turns_red_and_ends_with_hysteresis, set_up),
        cmocka_unit_test_setup(a_step_of_the_clock_is_no_time_spent_low, set_up),
        cmocka_unit_test_setup(a_gap_counts_for_nothing_and_a_spot_check_stands_alone, set_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
