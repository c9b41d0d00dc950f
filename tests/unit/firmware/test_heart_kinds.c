/* What makes each heart the one that its name says. */
#include "tests/unit/firmware/heart_log.h"

TEST(each_regular_heart_has_its_rates_pr_and_origin)
{
    static const struct {
        const char *kind;
        size_t atrial_rate, ventricular_rate;
        int64_t pr_ms; /* 0 where the chambers keep no step */
        enum origin origin;
    } rows[] = {
        {"normal", 70, 70, 140, ORIGIN_NORMAL},
        {"sinus-bradycardia", 45, 45, 140, ORIGIN_NORMAL},
        {"sinus-tachycardia", 115, 115, 140, ORIGIN_NORMAL},
        {"sa-block", 30, 30, 140, ORIGIN_NORMAL},
        {"first-degree-block", 70, 70, 260, ORIGIN_NORMAL},
        {"mobitz-2", 80, 40, 170, ORIGIN_NORMAL},
        {"complete-block", 70, 30, 0, ORIGIN_ECTOPIC},
        {"bundle-branch-block", 70, 70, 165, ORIGIN_ABERRANT},
        {"atrial-flutter", 299, 150, 0, ORIGIN_NORMAL},
        {"vt", 70, 170, 0, ORIGIN_ECTOPIC},
    };
    for (size_t row = 0; row < COUNT_OF(rows); row++) {
        for (uint64_t seed = 1; seed <= SEEDS; seed++) {
            run_minute(rows[row].kind, seed);
            assert_in_range(counts[ATRIUM], rows[row].atrial_rate - 1, rows[row].atrial_rate + 1);
            assert_in_range(counts[VENTRICLE], rows[row].ventricular_rate - 1,
                            rows[row].ventricular_rate + 1);
            assert_int_equal(count_of(VENTRICLE, rows[row].origin), counts[VENTRICLE]);
            for (size_t i = 0; rows[row].pr_ms && i < counts[VENTRICLE]; i++)
                assert_int_equal(pr_ms(i), rows[row].pr_ms);
        }
    }
}

TEST(sa_block_lets_no_beat_through_between_paces_at_50)
{
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        start("sa-block", seed);
        for (int64_t now_ms = 1070; now_ms < MINUTE_MS; now_ms += 1200)
            assert_true(pace_at(now_ms, ATRIUM));
        assert_int_equal(count_of(ATRIUM, ORIGIN_NORMAL), 0);
    }
}

TEST(wenckebach_lengthens_pr_until_a_beat_is_dropped)
{
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        run_minute("wenckebach", seed);
        assert_in_range(counts[ATRIUM] - counts[VENTRICLE], 10, 20);
        for (size_t i = 1; i < counts[VENTRICLE]; i++)
            assert_int_equal(pr_ms(i) > pr_ms(i - 1), interval_ms(VENTRICLE, i) < 1200);
    }
}

TEST(af_is_conducted_irregularly)
{
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        run_minute("af", seed);
        assert_in_range(count_of(ATRIUM, ORIGIN_FIBRILLATION), 360, 400);
        assert_in_range(counts[VENTRICLE], 75, 95);
        size_t jumps = 0;
        for (size_t i = 2; i < counts[VENTRICLE]; i++)
            jumps += fabs((double)(interval_ms(VENTRICLE, i) - interval_ms(VENTRICLE, i - 1))) > 50;
        assert_true(jumps > counts[VENTRICLE] * 6 / 10);
    }
}

TEST(one_premature_atrial_beat_starts_avnrt_which_sustains_itself)
{
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        run_minute("avnrt", seed);
        assert_int_equal(count_of(ATRIUM, ORIGIN_ECTOPIC), 1);
        forget();
        heart_advance(heart, 2 * MINUTE_MS);
        assert_int_equal(count_of(ATRIUM, ORIGIN_RETROGRADE), 160);
        assert_int_equal(count_of(VENTRICLE, ORIGIN_NORMAL), 160);
    }
}

TEST(a_pvc_is_early_and_a_compensatory_pause_follows)
{
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        run_minute("pvcs", seed);
        assert_in_range(count_of(VENTRICLE, ORIGIN_ECTOPIC), 4, 22);
        for (size_t i = 1; i + 1 < counts[VENTRICLE]; i++) {
            if (beats[VENTRICLE][i].origin != ORIGIN_ECTOPIC)
                continue;
            assert_in_range(interval_ms(VENTRICLE, i), 480, 520);
            assert_in_range(interval_ms(VENTRICLE, i) + interval_ms(VENTRICLE, i + 1), 1660, 1770);
        }
    }
}

TEST(vf_has_no_organised_beat)
{
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        run_minute("vf", seed);
        assert_in_range(counts[VENTRICLE], 300, 340);
        assert_int_equal(count_of(VENTRICLE, ORIGIN_FIBRILLATION), counts[VENTRICLE]);
    }
}

/* Tracks the atrium as nominal DDD does, with no defence against a loop, for two minutes. */
static void track_atrium(int64_t pvarp_ms)
{
    int64_t ventricle_ms = -1000, pace_ms = -1;
    for (int64_t now_ms = 0; now_ms < 2 * MINUTE_MS; now_ms++) {
        if (now_ms == pace_ms)
            pace_at(now_ms, VENTRICLE);
        heart_advance(heart, now_ms);
        if (counts[VENTRICLE] && last(VENTRICLE)->time_ms == now_ms) {
            ventricle_ms = now_ms;
            pace_ms = -1;
        }
        if (counts[ATRIUM] && last(ATRIUM)->time_ms == now_ms && now_ms > ventricle_ms + pvarp_ms)
            pace_ms = MAX(now_ms + 150, ventricle_ms + 500);
    }
}

TEST(the_retrograde_heart_falls_into_an_endless_loop_unless_pvarp_covers_va)
{
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        start("retrograde", seed);
        track_atrium(250);
        for (size_t i = counts[VENTRICLE] - 100; i < counts[VENTRICLE]; i++)
            assert_int_equal(interval_ms(VENTRICLE, i), 500);
        assert_int_equal(last(ATRIUM)->origin, ORIGIN_RETROGRADE);

        start("retrograde", seed);
        track_atrium(350);
        assert_in_range(counts[VENTRICLE], 120, 141);
    }
}

TEST(asystole_beats_only_when_paced)
{
    run_minute("asystole", 1);
    assert_int_equal(counts[ATRIUM] + counts[VENTRICLE], 0);
    assert_true(heart_next_ms(heart) == INT64_MAX);
    assert_true(pace_at(MINUTE_MS, ATRIUM));
    heart_advance(heart, 2 * MINUTE_MS);
    assert_int_equal(counts[VENTRICLE], 1);
}

TEST(the_bench_generator_keeps_exactly_60_whatever_is_paced)
{
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        start("bench", seed);
        for (int64_t now_ms = 0; now_ms < MINUTE_MS; now_ms += 375)
            assert_false(pace_at(now_ms, now_ms % 2 ? ATRIUM : VENTRICLE));
        for (enum chamber chamber = ATRIUM; chamber < CHAMBER_COUNT; chamber++) {
            assert_int_equal(count_of(chamber, ORIGIN_TEST_PULSE), 60);
            for (size_t i = 1; i < counts[chamber]; i++)
                assert_int_equal(interval_ms(chamber, i), 1000);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_regular_heart_has_its_rates_pr_and_origin),
        cmocka_unit_test(sa_block_lets_no_beat_through_between_paces_at_50),
        cmocka_unit_test(wenckebach_lengthens_pr_until_a_beat_is_dropped),
        cmocka_unit_test(af_is_conducted_irregularly),
        cmocka_unit_test(one_premature_atrial_beat_starts_avnrt_which_sustains_itself),
        cmocka_unit_test(a_pvc_is_early_and_a_compensatory_pause_follows),
        cmocka_unit_test(vf_has_no_organised_beat),
        cmocka_unit_test(the_retrograde_heart_falls_into_an_endless_loop_unless_pvarp_covers_va),
        cmocka_unit_test(asystole_beats_only_when_paced),
        cmocka_unit_test(the_bench_generator_keeps_exactly_60_whatever_is_paced),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
