/* The automata, capture, and the options. */
#include <string.h>

#include "tests/unit/firmware/heart_log.h"

/* The AV time of an extra stimulus after a train at 600 ms, or 0 if it blocks. H-V is constant, so
 * this changes as A-H does. */
static int64_t av_of_extra_stimulus_ms(int64_t coupling_ms)
{
    start("normal", 1);
    int64_t now_ms = 100;
    for (int i = 0; i < 8; i++, now_ms += 600)
        assert_true(pace_at(now_ms, ATRIUM));
    now_ms += coupling_ms - 600;
    assert_true(pace_at(now_ms, ATRIUM));
    heart_advance(heart, now_ms + 500);
    return counts[VENTRICLE] == 9 ? last(VENTRICLE)->time_ms - now_ms : 0;
}

TEST(a_h_time_lengthens_as_an_extra_stimulus_comes_earlier)
{
    assert_int_equal(av_of_extra_stimulus_ms(600), 140);
    assert_int_equal(av_of_extra_stimulus_ms(450), 140);
    int64_t before_ms = av_of_extra_stimulus_ms(400);
    for (int64_t coupling_ms = 350; coupling_ms >= 270; coupling_ms -= 20) {
        int64_t av_ms = av_of_extra_stimulus_ms(coupling_ms);
        assert_true(av_ms > before_ms + 10);
        before_ms = av_ms;
    }
}

static void pace_atrium(int64_t cycle_ms, int times)
{
    for (int i = 0; i < times; i++)
        assert_true(pace_at(100 + i * cycle_ms, ATRIUM));
    heart_advance(heart, 100 + times * cycle_ms);
}

TEST(atrial_pacing_at_420_ms_gives_wenckebach_block)
{
    start("normal", 1);
    pace_atrium(500, 60);
    assert_int_equal(counts[VENTRICLE], 60);

    start("normal", 1);
    pace_atrium(420, 60);
    assert_in_range(counts[VENTRICLE], 45, 55);
    for (size_t i = 1; i < counts[VENTRICLE]; i++)
        assert_int_equal(pr_ms(i) > pr_ms(i - 1), interval_ms(VENTRICLE, i) < 600);
}

TEST(a_ventricular_pace_conducts_back_to_the_atrium)
{
    start("asystole", 1);
    set("heart_va_delay", 280);
    assert_true(pace_at(1000, VENTRICLE));
    heart_advance(heart, 5000);
    assert_int_equal(counts[ATRIUM], 1);
    assert_int_equal(last(ATRIUM)->origin, ORIGIN_RETROGRADE);
    assert_int_equal(last(ATRIUM)->time_ms, 1280);
}

TEST(waves_that_meet_cancel)
{
    for (int64_t av_ms = 0; av_ms < 140; av_ms++) {
        start("asystole", 1);
        assert_true(pace_at(1000, ATRIUM));
        assert_true(pace_at(1000 + av_ms, VENTRICLE));
        /* One wave on each side, and then none: nothing is left to arrive. */
        heart_advance(heart, 1140);
        assert_true(heart_next_ms(heart) == INT64_MAX);
        assert_int_equal(counts[ATRIUM] + counts[VENTRICLE], 2);
    }
}

TEST(a_pulse_captures_only_above_the_strength_duration_curve)
{
    static const struct {
        double factor, width_ms, threshold_v;
    } points[] = {{1, 0.05, 4.5}, {1, 0.4, 1}, {1, 1.6, 0.625}, {4, 0.4, 4}};
    for (size_t i = 0; i < COUNT_OF(points); i++) {
        for (enum chamber chamber = ATRIUM; chamber < CHAMBER_COUNT; chamber++) {
            start("asystole", 1);
            heart_scale_threshold(heart, chamber, points[i].factor);
            double threshold_v = points[i].threshold_v;
            assert_false(heart_pace(heart, chamber, threshold_v - 0.01, points[i].width_ms));
            assert_true(heart_pace(heart, chamber, threshold_v + 0.01, points[i].width_ms));
        }
    }
}

TEST(refractory_or_fibrillating_muscle_is_not_captured)
{
    start("asystole", 1);
    assert_true(pace_at(0, VENTRICLE));
    assert_false(pace_at(190, VENTRICLE));
    assert_true(pace_at(300, VENTRICLE));
    start("vf", 1);
    for (int64_t now_ms = 1000; now_ms < 3000; now_ms += 7)
        assert_false(pace_at(now_ms, VENTRICLE));
}

TEST(pacing_resets_the_escape_rhythm)
{
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        start("complete-block", seed);
        for (int64_t now_ms = 1000; now_ms <= 10000; now_ms += 1000)
            assert_true(pace_at(now_ms, VENTRICLE));
        heart_advance(heart, 12500);
        assert_int_equal(counts[VENTRICLE], 11);
        assert_in_range(last(VENTRICLE)->time_ms, 11950, 12050);
    }
}

TEST(the_same_seed_gives_the_same_beats_whatever_the_steps)
{
    run_minute("af", 7);
    int64_t last_ms = last(VENTRICLE)->time_ms;
    start("af", 7);
    for (int64_t now_ms = 0; now_ms <= MINUTE_MS; now_ms += 3) {
        heart_advance(heart, now_ms);
        heart_set_effort(heart, 0);
    }
    assert_int_equal(last(VENTRICLE)->time_ms, last_ms);
    run_minute("af", 8);
    assert_int_not_equal(last(VENTRICLE)->time_ms, last_ms);
}

TEST(effort_speeds_up_a_healthy_sinus_node_but_not_a_sick_one)
{
    start("normal", 1);
    heart_set_effort(heart, 1);
    heart_advance(heart, MINUTE_MS);
    assert_in_range(counts[VENTRICLE], 148, 151);
    start("sinus-bradycardia", 1);
    heart_set_effort(heart, 1);
    heart_advance(heart, MINUTE_MS);
    assert_in_range(counts[VENTRICLE], 44, 46);
}

TEST(each_option_sets_what_it_names)
{
    static const struct {
        const char *kind, *option;
        double value;
        size_t rate;
    } rows[] = {
        {"normal", "heart_rate", 200, 200},
        {"sa-block", "heart_rate", 40, 40},
        {"vt", "heart_rate", 250, 250},
        {"avnrt", "heart_rate", 120, 120},
        {"avnrt", "heart_rate", 170, 170},
        {"bench", "heart_rate", 1000, 1000},
        {"asystole", "heart_escape_rate", 40, 40},
        {"mobitz-2", "heart_block_every", 4, 60},
        {"complete-block", "heart_escape_rate", 0, 0},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        start(rows[i].kind, 1);
        set(rows[i].option, rows[i].value);
        heart_advance(heart, MINUTE_MS);
        forget();
        heart_advance(heart, 2 * MINUTE_MS);
        assert_in_range(counts[VENTRICLE] + 1, rows[i].rate, rows[i].rate + 2);
    }
    start("bench", 1);
    set("heart_av_delay", 250);
    set("heart_a_amplitude", 0.5);
    set("heart_v_amplitude", 30);
    heart_advance(heart, 1000);
    assert_int_equal(pr_ms(0), 250);
    assert_int_equal(last(ATRIUM)->amplitude_uv, 500);
    assert_int_equal(last(VENTRICLE)->amplitude_uv, 30000);
}

TEST(a_bad_name_or_value_is_refused_with_its_cause)
{
    static const struct {
        const char *kind, *option;
        double value;
        const char *cause;
    } rows[] = {
        {"normal", "heart_rat", 60, "heart_v_amplitude"},
        {"normal", "heart_av_delay", NAN, "from 90 to 400"},
        {"vt", "heart_rate", 60, "heart_rate: must be from 100 to 250"},
        {"complete-block", "heart_av_delay", 200, "no AV conduction"},
        {"mobitz-2", "heart_block_every", 2.5, "whole number"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        start(rows[i].kind, 1);
        assert_false(heart_set(heart, rows[i].option, rows[i].value, &error));
        assert_non_null(strstr(error.message, rows[i].cause));
    }
    assert_null(heart_new("stone", 1, keep, NULL, &error));
    assert_non_null(strstr(error.message, "asystole, bench"));
}

static size_t count_kinds(void)
{
    size_t count = 0;
    while (heart_kind_at(count))
        count++;
    return count;
}

TEST(time_runs_forward_under_any_options_changes_and_pacing)
{
    for (uint64_t seed = 0; seed < 200; seed++) {
        uint64_t random = seed;
        start("normal", seed);
        for (int64_t now_ms = 0; now_ms < MINUTE_MS; now_ms += random_between(&random, 0, 2000)) {
            pace_at(now_ms, (enum chamber)random_between(&random, ATRIUM, VENTRICLE));
            const struct heart_kind *kind = heart_kind_at(random_next(&random) % 100);
            if (kind)
                assert_true(heart_become(heart, kind->name, &error));
            const struct heart_option *option = heart_option_at(random_next(&random) % 10);
            if (option) {
                int64_t value =
                    random_between(&random, (int64_t)option->least, (int64_t)option->most);
                if (!heart_set(heart, option->name, (double)value, &error))
                    assert_non_null(strstr(error.message, option->name));
            }
            assert_true(heart_next_ms(heart) > now_ms);
        }
    }
}

TEST(every_heart_can_return_to_sinus_rhythm)
{
    for (size_t i = 0; i < count_kinds(); i++) {
        run_minute(heart_kind_at(i)->name, 1);
        assert_true(heart_become(heart, "normal", &error));
        heart_advance(heart, MINUTE_MS + 3000);
        forget();
        heart_advance(heart, 2 * MINUTE_MS + 3000);
        assert_in_range(counts[VENTRICLE], 69, 71);
        assert_int_equal(count_of(VENTRICLE, ORIGIN_NORMAL), counts[VENTRICLE]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_h_time_lengthens_as_an_extra_stimulus_comes_earlier),
        cmocka_unit_test(atrial_pacing_at_420_ms_gives_wenckebach_block),
        cmocka_unit_test(a_ventricular_pace_conducts_back_to_the_atrium),
        cmocka_unit_test(waves_that_meet_cancel),
        cmocka_unit_test(a_pulse_captures_only_above_the_strength_duration_curve),
        cmocka_unit_test(refractory_or_fibrillating_muscle_is_not_captured),
        cmocka_unit_test(pacing_resets_the_escape_rhythm),
        cmocka_unit_test(the_same_seed_gives_the_same_beats_whatever_the_steps),
        cmocka_unit_test(effort_speeds_up_a_healthy_sinus_node_but_not_a_sick_one),
        cmocka_unit_test(each_option_sets_what_it_names),
        cmocka_unit_test(a_bad_name_or_value_is_refused_with_its_cause),
        cmocka_unit_test(time_runs_forward_under_any_options_changes_and_pacing),
        cmocka_unit_test(every_heart_can_return_to_sinus_rhythm),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
