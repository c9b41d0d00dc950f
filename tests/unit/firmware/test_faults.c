/* What each fault does to the patient, and what the firmware makes of it. */
#include <math.h>

#include "tests/unit/firmware/closed_loop.h"

static const struct check *check(void)
{
    return &rig_pacemaker(rig)->check;
}

TEST(a_fracture_loses_capture_and_sensing)
{
    run(40, "complete-block v_amplitude=7.5 !lead-fracture@10");
    assert_true(count(ONE(PACED_QRS), 0, 10) >= 10 && count(VP, 10, END) >= 30);
    assert_int_equal(count(ONE(PACED_QRS) | VS | VR, 10, END), 0);
    assert_in_range(count(ONE(QRS), 10, END), 14, 16);
    assert_int_equal(check()->leads[VENTRICLE], LEAD_BROKEN);
    assert_int_equal(check()->leads[ATRIUM], LEAD_GOOD);
}

TEST(a_fault_strikes_the_lead_in_use_or_the_one_named)
{
    run(70, "mode=AAI !lead-fracture@10");
    assert_int_equal(check()->leads[ATRIUM], LEAD_BROKEN);
    run(70, "mode=DDD !lead-fracture:atrial@10");
    assert_int_equal(check()->leads[ATRIUM], LEAD_BROKEN);
    assert_int_equal(check()->leads[VENTRICLE], LEAD_GOOD);
}

TEST(an_insulation_break_lowers_the_impedance_and_the_safety_margin)
{
    run(30, "complete-block !insulation-break@10");
    assert_in_range(check()->lead_ohm[VENTRICLE], 140, 160);
    assert_int_equal(count(ONE(NO_CAPTURE), 0, END), 0);
    run(30, "asystole mode=VVI v_amplitude=1.5 !insulation-break@10");
    assert_int_equal(count(ONE(NO_CAPTURE), 0, 10), 0);
    assert_int_equal(count(ONE(CAPTURE), 10, END), 0);
}

TEST(a_risen_threshold_loses_capture_until_the_output_is_raised)
{
    run(30, "asystole mode=VVI !threshold-rise@10");
    assert_int_equal(count(ONE(NO_CAPTURE), 0, 10) + count(ONE(CAPTURE), 15, END), 0);
    struct settings settings = scenario_of("mode=VVI v_amplitude=7.5 v_width=1").settings;
    assert_null(pacemaker_program(rig_pacemaker(rig), &settings, rig_clock_ms(rig)).reason);
    run_until(70);
    assert_rate(ONE(PACED_QRS), 34, END, 60);
    assert_int_equal(check()->leads[VENTRICLE], LEAD_GOOD);
}

TEST(noise_gives_asynchronous_pacing_while_it_lasts)
{
    run(40, "mode=VVI !noise@10+10");
    assert_int_equal(count(ONE(MARKER_NOISE), 10, 11), 1);
    assert_rate(VP, 12, 20, 60);
    assert_int_equal(count(ONE(MARKER_NOISE_END), 20, 22), 1);
    assert_int_equal(count(VP, 0, 10) + count(VP, 24, END), 0);
}

TEST(undersensing_paces_against_the_heart_until_the_sensitivity_is_raised)
{
    run(30, "mode=VVI !undersensing@10");
    assert_int_equal(count(VP, 0, 10) + count(VS, 10.2, END), 0);
    assert_true(count(ONE(QRS), 11, END) >= 10);
    assert_rate(VP, 12, END, 60);
    run(30, "mode=VVI v_sensitivity=1 !undersensing@10");
    assert_int_equal(count(VP, 10, END), 0);
}

TEST(a_magnet_shows_the_battery_running_down_at_96_84_and_74)
{
    run(170, "mode=VVI !battery-depletion@0 !magnet@10+10 !magnet@80+10 !magnet@150+10");
    assert_rate(VP, 13, 20, 96);
    assert_rate(VP, 83, 90, 84);
    assert_rate(VP, 153, 160, 74);
    assert_int_equal(count(ONE(MARKER_MAGNET_END), 0, END), 3);
    assert_int_equal(count(VP, 30, 80), 0);
}

TEST(the_checks_see_every_state_of_the_battery_whenever_it_starts_to_fail)
{
    for (int start_s = 0; start_s < 60; start_s += 7) {
        run(0, "!battery-depletion@%d", start_s);
        unsigned seen = 0;
        for (int minute = 0; minute <= 4; minute++) {
            run_until(minute * 60 + 1);
            seen |= ONE(check()->battery);
        }
        assert_int_equal(__builtin_popcount(seen), 3);
    }
}

TEST(a_reset_leaves_vvi_at_65)
{
    run(30, "complete-block !reset@10 !reset@20");
    assert_int_equal(count(ONE(MARKER_RESET), 0, END), 2);
    assert_int_equal(count(AS | AP, 10.001, END), 0);
    assert_rate(ONE(PACED_QRS), 12, 20, 65);
    assert_int_equal(pacemaker_settings(rig_pacemaker(rig))->values[SETTING_V_AMPLITUDE], 5000);
}

TEST(a_runaway_ends_at_60_by_the_backup_timer_in_true_time)
{
    for (int start_ms = 0; start_ms < 1000; start_ms += 70) {
        run(40, "asystole lrl=80 !runaway@%g", 10 + start_ms / 1000.0);
        assert_int_equal(count(ONE(MARKER_RUNAWAY), 10, 12), 1);
        assert_gaps(VP, VP, 0, END, 300, 1000);
        assert_rate(ONE(PACED_QRS), 13, END, 60);
    }
}

TEST(exercise_speeds_a_healthy_sinus_node_gradually_and_it_recovers)
{
    run(400, "mode=ODO !exercise@10-130");
    assert_true(gaps(VS, VS, 10, 13).least_ms > 650);
    assert_gaps(VS, VS, 100, 130, 400, 520);
    assert_true(gaps(VS, VS, 130, 135).most_ms < 600);
    assert_gaps(VS, VS, 380, END, 780, 940);
}

TEST(exercise_speeds_a_sick_sinus_node_only_in_an_r_mode)
{
    run(70, "sinus-bradycardia mode=DDDR !exercise@10");
    assert_gaps(VS | VP, AP, 50, END, 500 - 150, 500 - 150);
    assert_in_range(count(ANY_QRS, 50, END), 39, 41);
    run(70, "sinus-bradycardia mode=DDD !exercise@10");
    assert_in_range(count(ANY_QRS, 10, END), 59, 61);
}

static struct signals signals_at(int64_t time_ms)
{
    rig_run(rig, time_ms);
    return rig_signals(rig, (double)time_ms);
}

TEST(the_signals_show_the_pulse_and_whether_it_captured)
{
    run(0, "asystole mode=VOO !threshold-rise@2");
    for (int64_t pace_ms = 1000; pace_ms <= 9000; pace_ms += 8000) {
        assert_true(fabs(signals_at(pace_ms - 1).electrogram_uv[VENTRICLE]) < 50);
        struct signals pulse = signals_at(pace_ms + 1);
        assert_true(pulse.electrogram_uv[VENTRICLE] > 3000 && fabs(pulse.surface_uv[0]) > 200);
        double response_uv = 0;
        for (int64_t since_ms = 10; since_ms < 150; since_ms++)
            response_uv =
                fmax(response_uv, fabs(signals_at(pace_ms + since_ms).electrogram_uv[VENTRICLE]));
        assert_true(pace_ms == 1000 ? response_uv > 3000 : response_uv < 50);
    }
}

TEST(neither_sampling_nor_the_clocks_wrap_changes_a_run)
{
    static struct event first[EVENTS_MAX];
    struct scenario scenario = scenario_of("pvcs af@10 mode=DDDR !exercise@5 !noise@20+3");
    run_scenario(30, &scenario);
    size_t first_count = event_count;
    memcpy(first, events, sizeof first);
    scenario.records_electrogram = true;
    scenario.first_clock_ms = UINT32_MAX - 15000;
    run_scenario(0, &scenario);
    for (int64_t time_ms = 0; time_ms <= 30000; time_ms += 8)
        signals_at(time_ms);
    assert_int_equal(event_count, first_count);
    for (size_t i = 0; i < event_count; i++)
        assert_true(events[i].kind == first[i].kind && events[i].time_ms == first[i].time_ms);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fracture_loses_capture_and_sensing),
        cmocka_unit_test(a_fault_strikes_the_lead_in_use_or_the_one_named),
        cmocka_unit_test(an_insulation_break_lowers_the_impedance_and_the_safety_margin),
        cmocka_unit_test(a_risen_threshold_loses_capture_until_the_output_is_raised),
        cmocka_unit_test(noise_gives_asynchronous_pacing_while_it_lasts),
        cmocka_unit_test(undersensing_paces_against_the_heart_until_the_sensitivity_is_raised),
        cmocka_unit_test(a_magnet_shows_the_battery_running_down_at_96_84_and_74),
        cmocka_unit_test(the_checks_see_every_state_of_the_battery_whenever_it_starts_to_fail),
        cmocka_unit_test(a_reset_leaves_vvi_at_65),
        cmocka_unit_test(a_runaway_ends_at_60_by_the_backup_timer_in_true_time),
        cmocka_unit_test(exercise_speeds_a_healthy_sinus_node_gradually_and_it_recovers),
        cmocka_unit_test(exercise_speeds_a_sick_sinus_node_only_in_an_r_mode),
        cmocka_unit_test(the_signals_show_the_pulse_and_whether_it_captured),
        cmocka_unit_test(neither_sampling_nor_the_clocks_wrap_changes_a_run),
    };
    return cmocka_run_group_tests(tests, NULL, free_rig);
}
