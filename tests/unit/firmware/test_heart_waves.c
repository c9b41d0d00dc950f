/* The electrograms and the surface ECG. */
#include "firmware/bench/heart/waves.h"
#include "tests/unit/firmware/heart_log.h"

static const double nominal_uv[CHAMBER_COUNT] = {750, 2500};
#define FINEST_UV 250

static size_t senses(enum chamber source, enum chamber probe, double threshold_uv)
{
    struct crossing crossings[WAVE_CROSSINGS_MAX];
    size_t count = 0;
    for (size_t i = 0; i < counts[source]; i++)
        count += wave_crossings(&beats[source][i], probe, threshold_uv, crossings);
    return count;
}

static void check_against_sampling(const struct activation *beat, enum chamber probe,
                                   double threshold_uv)
{
    struct crossing crossings[WAVE_CROSSINGS_MAX];
    size_t count = wave_crossings(beat, probe, threshold_uv, crossings), seen = 0;
    bool above = false;
    for (int32_t since_ms = 0; since_ms < wave_length_ms(beat); since_ms++) {
        bool was_above = above;
        above = fabs(wave_electrogram_uv(beat, probe, since_ms)) >= threshold_uv;
        if (above && !was_above) {
            assert_true(seen < count);
            assert_int_equal(crossings[seen++].since_ms, since_ms);
        }
    }
    assert_int_equal(seen, count);
}

TEST(crossings_are_those_that_sampling_finds)
{
    uint64_t random = 1;
    for (size_t kind = 0; heart_kind_at(kind); kind++) {
        start(heart_kind_at(kind)->name, 1);
        pace_at(5000, ATRIUM);
        pace_at(10000, VENTRICLE);
        for (enum chamber source = ATRIUM; source < CHAMBER_COUNT; source++)
            for (size_t i = 0; i < counts[source]; i++)
                for (enum chamber probe = ATRIUM; probe < CHAMBER_COUNT; probe++)
                    check_against_sampling(&beats[source][i], probe,
                                           exp2((double)random_between(&random, 70, 135) / 10));
    }
}

TEST(every_wave_is_over_by_its_length)
{
    for (size_t kind = 0; heart_kind_at(kind); kind++) {
        start(heart_kind_at(kind)->name, 1);
        pace_at(5000, ATRIUM);
        pace_at(10000, VENTRICLE);
        for (enum chamber source = ATRIUM; source < CHAMBER_COUNT; source++) {
            for (size_t i = 0; i < counts[source]; i++) {
                const struct activation *beat = &beats[source][i];
                double end_ms = wave_length_ms(beat);
                assert_true(wave_electrogram_uv(beat, ATRIUM, end_ms) == 0);
                assert_true(wave_electrogram_uv(beat, VENTRICLE, end_ms) == 0);
                for (size_t lead = 0; lead < SURFACE_LEADS; lead++)
                    assert_true(wave_surface_uv(beat, lead, end_ms) == 0);
            }
        }
    }
}

TEST(a_healthy_heart_is_sensed_once_a_beat_and_oversensed_at_the_finest_setting)
{
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        run_minute("normal", seed);
        assert_int_equal(senses(ATRIUM, ATRIUM, nominal_uv[ATRIUM]), counts[ATRIUM]);
        assert_int_equal(senses(VENTRICLE, VENTRICLE, nominal_uv[VENTRICLE]), counts[VENTRICLE]);
        assert_int_equal(senses(VENTRICLE, ATRIUM, nominal_uv[ATRIUM]), 0);
        assert_int_equal(senses(ATRIUM, VENTRICLE, nominal_uv[VENTRICLE]), 0);

        assert_int_equal(senses(VENTRICLE, ATRIUM, FINEST_UV), counts[VENTRICLE]);
        assert_int_equal(senses(ATRIUM, VENTRICLE, FINEST_UV), counts[ATRIUM]);
        assert_int_equal(senses(VENTRICLE, VENTRICLE, FINEST_UV), 3 * counts[VENTRICLE]);
    }
}

TEST(af_waves_are_mostly_sensed)
{
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        run_minute("af", seed);
        assert_in_range(100 * senses(ATRIUM, ATRIUM, nominal_uv[ATRIUM]) / counts[ATRIUM], 85, 97);
    }
}

TEST(the_test_pulse_is_a_triangle_rising_in_2_ms_and_15_ms_long)
{
    run_minute("bench", 1);
    static const double points[][2] = {{0, 0}, {0.5, 3000}, {2, 12000}, {8.5, 6000}, {15, 0}};
    for (size_t i = 0; i < COUNT_OF(points); i++)
        assert_true(wave_electrogram_uv(last(VENTRICLE), VENTRICLE, points[i][0]) == points[i][1]);
    assert_int_equal(senses(VENTRICLE, VENTRICLE, 12000), 60);
    assert_int_equal(senses(VENTRICLE, VENTRICLE, 12001), 0);
}

/* Until the last time that a lead moves faster than any T wave does. */
static int32_t qrs_ms(const struct activation *beat)
{
    int32_t end_ms = 0;
    for (int32_t since_ms = 1; since_ms < wave_length_ms(beat); since_ms++)
        for (size_t lead = 0; lead < SURFACE_LEADS; lead++)
            if (fabs(wave_surface_uv(beat, lead, since_ms) -
                     wave_surface_uv(beat, lead, since_ms - 1)) > 9)
                end_ms = since_ms;
    return end_ms;
}

TEST(only_a_normally_conducted_qrs_is_narrow)
{
    run_minute("normal", 1);
    assert_in_range(qrs_ms(last(VENTRICLE)), 75, 100);
    run_minute("bundle-branch-block", 1);
    assert_in_range(qrs_ms(last(VENTRICLE)), 130, 170);
    run_minute("complete-block", 1);
    assert_in_range(qrs_ms(last(VENTRICLE)), 130, 170);
    start("asystole", 1);
    assert_true(pace_at(0, VENTRICLE));
    assert_in_range(qrs_ms(last(VENTRICLE)), 130, 170);
}

TEST(qt_shortens_with_rate_and_its_correction_stays_normal)
{
    int32_t before_ms = INT32_MAX;
    for (int rate = 45; rate <= 120; rate += 15) {
        start("normal", 1);
        set("heart_rate", rate);
        heart_advance(heart, MINUTE_MS);
        int32_t qt_ms = last(VENTRICLE)->recovery_ms;
        assert_true(qt_ms < before_ms);
        assert_in_range(lround(qt_ms * sqrt(rate / 60.0)), 360, 450);
        before_ms = qt_ms;
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(crossings_are_those_that_sampling_finds),
        cmocka_unit_test(every_wave_is_over_by_its_length),
        cmocka_unit_test(
            a_healthy_heart_is_sensed_once_a_beat_and_oversensed_at_the_finest_setting),
        cmocka_unit_test(af_waves_are_mostly_sensed),
        cmocka_unit_test(the_test_pulse_is_a_triangle_rising_in_2_ms_and_15_ms_long),
        cmocka_unit_test(only_a_normally_conducted_qrs_is_narrow),
        cmocka_unit_test(qt_shortens_with_rate_and_its_correction_stays_normal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
