/* The published bench cases, and the known faults of the plain design, in closed loop. */
#include "tests/unit/firmware/closed_loop.h"

static const struct {
    char letter;
    unsigned sense, refractory, pace;
} chambers[] = {{'A', AS, AR, AP}, {'V', VS, VR, VP}};

TEST(k04_aoo_and_voo_at_60_and_80_pace_whatever_the_heart_does)
{
    for (size_t i = 0; i < COUNT_OF(chambers); i++) {
        for (int bpm = 60; bpm <= 80; bpm += 20) {
            run(30, "bench mode=%cOO lrl=%d", chambers[i].letter, bpm);
            assert_rate(chambers[i].pace, 0, END, bpm);
            assert_int_equal(count(chambers[i].pace, 0, END), bpm / 2);
        }
    }
}

TEST(k04_aai_and_vvi_at_40_and_60_never_pace)
{
    for (size_t i = 0; i < COUNT_OF(chambers); i++) {
        for (int bpm = 40; bpm <= 60; bpm += 20) {
            run(30, "bench mode=%c%cI lrl=%d", chambers[i].letter, chambers[i].letter, bpm);
            assert_int_equal(count(AP | VP, 0, END), 0);
            assert_int_equal(count(chambers[i].sense, 0, END), 30);
        }
    }
}

TEST(k04_aai_and_vvi_at_80_pace_750_ms_after_a_sensed_beat)
{
    for (size_t i = 0; i < COUNT_OF(chambers); i++) {
        run(30, "bench mode=%c%cI lrl=80", chambers[i].letter, chambers[i].letter);
        assert_true(count(chambers[i].sense, 0, END) >= 10);
        assert_gaps(chambers[i].sense | chambers[i].pace, chambers[i].pace, 0, END, 750, 750);
    }
}

TEST(k04_aai_and_vvi_at_65_ignore_a_refractory_beat_and_pace_after_923_ms)
{
    for (size_t i = 0; i < COUNT_OF(chambers); i++) {
        run(30, "bench mode=%c%cI lrl=65", chambers[i].letter, chambers[i].letter);
        assert_true(count(chambers[i].refractory, 0, END) >= 10);
        assert_gaps(chambers[i].sense | chambers[i].pace, chambers[i].pace, 0, END, 923, 923);
    }
}

TEST(k04_r_modes_reach_msr_in_the_reaction_time_and_return_in_the_recovery_time)
{
    static const char *const modes[] = {"AOOR", "VOOR", "AAIR", "VVIR"};
    static const int rates[][2] = {{40, 65}, {60, 80}, {80, 120}};
    /* For the sensor's average to fill or empty, and for the cycle under way. */
    const double lag_s = 5;
    for (size_t mode = 0; mode < COUNT_OF(modes); mode++) {
        for (size_t i = 0; i < COUNT_OF(rates); i++) {
            int lrl = rates[i][0], msr = rates[i][1];
            unsigned pace = chambers[mode % 2].pace, beat = pace | chambers[mode % 2].sense;
            run(400, "bench mode=%s lrl=%d msr=%d !exercise@10-70", modes[mode], lrl, msr);
            assert_gaps(beat, pace, 40 + lag_s, 70, 60000 / msr, 60000 / msr + 1);
            /* The natural 60/min shows through where it is the faster. */
            if (mode >= 2 && lrl <= 60) {
                assert_true(gaps(beat, beat, 370 + lag_s, END).least_ms == 1000);
                continue;
            }
            assert_gaps(beat, pace, 370 + lag_s, END, 60000 / lrl, 60000 / lrl);
            assert_true(gaps(beat, pace, 20, 30).least_ms > 60000 / msr);
            assert_true(gaps(beat, pace, 200, 300).most_ms < 60000 / lrl);
        }
    }
}

TEST(augustynek_a_test_pulse_below_the_sensitivity_is_not_sensed)
{
    for (size_t i = 0; i < COUNT_OF(chambers); i++) {
        char upper = chambers[i].letter, lower = i ? 'v' : 'a';
        for (int mv = 1; mv < 10; mv *= 3) {
            for (int above = 0; above <= 1; above++) {
                run(10, "bench mode=O%cO %c_sensitivity=%d heart_%c_amplitude=%g", upper, lower, mv,
                    lower, mv * (above ? 1.05 : 0.95));
                assert_int_equal(count(chambers[i].sense, 0, END), above ? 10 : 0);
            }
        }
    }
}

TEST(augustynek_ddi_at_50_against_sa_block_runs_both_chambers_at_50)
{
    run(60, "sa-block mode=ODO");
    assert_in_range(count(AS, 0, END), 29, 31);
    run(65, "sa-block mode=DDI lrl=50 av_delay=130");
    assert_in_range(count(ONE(P_WAVE), 5, END), 49, 51);
    assert_rate(ANY_QRS, 5, END, 50);
}

TEST(augustynek_ddt_against_mobitz_2_follows_the_atria_at_80_130_ms_behind)
{
    run(60, "mobitz-2 mode=ODO");
    assert_in_range(count(VS, 0, END), 39, 41);
    run(65, "mobitz-2 mode=DDT lrl=50 av_delay=130");
    assert_in_range(count(ANY_QRS, 5, END), 79, 81);
    assert_gaps(AS, ANY_QRS, 5, END, 130, 130);
}

TEST(the_return_from_vdi_never_delays_the_ventricle)
{
    /* Each moment of conversion puts the deciding P wave elsewhere in the cycle. */
    for (int end_ms = 0; end_ms < 1000; end_ms += 25) {
        run(50, "af complete-block@%g", 20 + end_ms / 1000.0);
        assert_int_equal(count(ONE(MARKER_MODE_SWITCH), 0, 20), 1);
        assert_int_equal(count(ONE(MARKER_MODE_RETURN), 20, END), 1);
        assert_true(gaps(VS | VP | VSP, VS | VP | VSP, 0, END).most_ms <= 1000);
    }
}

TEST(flutter_with_every_other_wave_in_pvab_still_switches_the_mode)
{
    run(30, "atrial-flutter heart_rate=250 pvab=200");
    assert_true(count(AS | AR, 0, END) <= count(ONE(P_WAVE), 0, END) * 6 / 10);
    assert_int_equal(count(ONE(MARKER_MODE_SWITCH), 0, 15), 1);
    assert_int_equal(count(ONE(MARKER_MODE_RETURN), 0, END), 0);
}

TEST(a_premature_beat_starts_no_endless_loop)
{
    run(30, "asystole heart_av_delay=220 heart_va_delay=300 heart_escape_rate=100@10.1 "
            "heart_escape_rate=0@10.9");
    assert_int_equal(count(VS, 0, END), 1);
    assert_gaps(VS, AR, 0, END, 251, 400);
    assert_int_equal(count(AS, 0, END), 0);
}

TEST(an_endless_loop_is_found_and_ended)
{
    /* The atrium misses a pulse, so it is free to be reached from below. */
    run(60, "asystole heart_av_delay=220 heart_va_delay=300 !threshold-rise:atrial@5-11");
    assert_true(gaps(VP, VP, 0, END).least_ms == 500);
    assert_true(count(ONE(MARKER_PMT), 0, 30) >= 1);
    assert_rate(VP, 30, END, 60);
}

TEST(no_loop_of_the_retrograde_heart_lasts)
{
    run(300, "retrograde");
    assert_true(count(ONE(MARKER_PMT), 0, END) >= 3);
    for (int from_s = 0; from_s < 280; from_s++)
        assert_true(gaps(VS | VP, VS | VP, from_s, from_s + 15).most_ms > 700);
}

TEST(crosstalk_gets_a_safety_pace_and_no_asystole)
{
    run(40, "complete-block heart_rate=40 heart_escape_rate=0 !crosstalk@10");
    assert_int_equal(count(VS | VSP, 0, 10), 0);
    assert_gaps(AP, VS, 10, END, 53, 53);
    assert_gaps(AP, VSP, 10, END, 110, 110);
    assert_in_range(count(ONE(PACED_QRS), 10, END), 30, 32);
}

TEST(a_displaced_atrial_lead_paces_the_ventricle_and_safety_paces_come_and_go)
{
    run(70, "sinus-bradycardia !lead-displacement@10");
    assert_gaps(ONE(PACED_QRS), AP, 11, END, 0, 0);
    assert_true(count(VSP, 11, END) >= 10 && count(VP, 11, END) >= 10);
    assert_true(gaps(ANY_QRS, ANY_QRS, 0, END).most_ms <= 1000);
    run(70, "complete-block mode=OAO heart_escape_rate=0 !lead-displacement@10");
    assert_true(count(AS, 0, 10) >= 10 && count(ONE(P_WAVE), 11, END) >= 60);
    assert_int_equal(count(AS | AR, 11, END), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(k04_aoo_and_voo_at_60_and_80_pace_whatever_the_heart_does),
        cmocka_unit_test(k04_aai_and_vvi_at_40_and_60_never_pace),
        cmocka_unit_test(k04_aai_and_vvi_at_80_pace_750_ms_after_a_sensed_beat),
        cmocka_unit_test(k04_aai_and_vvi_at_65_ignore_a_refractory_beat_and_pace_after_923_ms),
        cmocka_unit_test(
            k04_r_modes_reach_msr_in_the_reaction_time_and_return_in_the_recovery_time),
        cmocka_unit_test(augustynek_a_test_pulse_below_the_sensitivity_is_not_sensed),
        cmocka_unit_test(augustynek_ddi_at_50_against_sa_block_runs_both_chambers_at_50),
        cmocka_unit_test(augustynek_ddt_against_mobitz_2_follows_the_atria_at_80_130_ms_behind),
        cmocka_unit_test(the_return_from_vdi_never_delays_the_ventricle),
        cmocka_unit_test(flutter_with_every_other_wave_in_pvab_still_switches_the_mode),
        cmocka_unit_test(a_premature_beat_starts_no_endless_loop),
        cmocka_unit_test(an_endless_loop_is_found_and_ended),
        cmocka_unit_test(no_loop_of_the_retrograde_heart_lasts),
        cmocka_unit_test(crosstalk_gets_a_safety_pace_and_no_asystole),
        cmocka_unit_test(a_displaced_atrial_lead_paces_the_ventricle_and_safety_paces_come_and_go),
    };
    return cmocka_run_group_tests(tests, NULL, free_rig);
}
