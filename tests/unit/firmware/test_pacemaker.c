#include "tests/unit/firmware/mock_board.h"

static const struct mock_output *const atrium = &mock.outputs[ATRIUM];
static const struct mock_output *const ventricle = &mock.outputs[VENTRICLE];
static const struct diagnostics *const counts = &mock.pacemaker.diagnostics;

static struct settings start(enum pacing_mode mode)
{
    struct settings settings = settings_nominal();
    settings.values[SETTING_MODE] = (uint16_t)mode;
    mock_start(&settings);
    return settings;
}

static void beats(enum chamber chamber, unsigned count, uint32_t interval_ms)
{
    for (unsigned i = 0; i < count; i++) {
        mock_run(interval_ms);
        pacemaker_sense(&mock.pacemaker, chamber, 8000, mock.main_ms);
    }
}

TEST(a_pace_takes_three_wakes_and_is_counted)
{
    start(MODE_DDD);
    mock_run(120500);
    assert_int_equal(atrium->pulses, 120);
    assert_int_equal(ventricle->pulses, 120);
    assert_int_equal(mock.wakes, 240 * 3);
    assert_int_equal(mock.polls, 0);
    assert_int_equal(mock.checks, 3);
    assert_int_equal(counts->markers[MARKER_VP], 120);
    assert_int_equal(counts->chambers[VENTRICLE].paced[3], 119);
    assert_int_equal(counts->running_s, 120);
}

TEST(a_triggered_pace_finds_the_capacitor_ready)
{
    start(MODE_VVT);
    beats(VENTRICLE, 5, 750);
    assert_int_equal(ventricle->pulses, 5);
    assert_int_equal(ventricle->paced_ms, mock.real_ms);
    assert_int_equal(ventricle->paced_mv, 3500);
    assert_int_equal(counts->chambers[VENTRICLE].sensed[5], 4);
    assert_int_equal(counts->chambers[VENTRICLE].paced[HISTOGRAM_BINS - 1], 0);
    assert_int_equal(counts->chambers[VENTRICLE].mean_amplitude_uv, 8000);
}

TEST(missing_or_illegal_settings_are_a_reset)
{
    const struct settings illegal = {0};
    for (int i = 0; i < 2; i++) {
        mock_start(i ? &illegal : NULL);
        mock_run(5000);
        assert_int_equal(counts->markers[MARKER_RESET], 1);
        assert_int_equal(ventricle->interval_ms, 923);
        assert_int_equal(ventricle->paced_mv, 5000);
        assert_int_equal(mock.threshold_uv[VENTRICLE], 1500);
        assert_int_equal(mock.threshold_uv[ATRIUM], 0);
        assert_int_equal(mock.check.leads[ATRIUM], LEAD_UNUSED);
    }
}

TEST(an_emergency_strengthens_the_next_pulse_and_repeats_do_not_inhibit)
{
    start(MODE_DDD);
    for (int i = 0; i < 10; i++) {
        mock_run(400);
        pacemaker_emergency(&mock.pacemaker, mock.main_ms);
        assert_true(ventricle->pulses == 0 || ventricle->paced_mv == 5000);
    }
    assert_int_equal(ventricle->pulses, 4);
    assert_int_equal(ventricle->interval_ms, 923);
}

TEST(new_settings_reach_the_hardware_at_the_boundary)
{
    struct settings settings = start(MODE_VVI);
    settings.values[SETTING_V_SENSITIVITY] = 4000;
    settings.values[SETTING_V_AMPLITUDE] = 8000;
    assert_non_null(pacemaker_program(&mock.pacemaker, &settings, mock.main_ms).reason);
    settings.values[SETTING_V_AMPLITUDE] = 2000;
    assert_null(pacemaker_program(&mock.pacemaker, &settings, mock.main_ms).reason);
    mock_run(999);
    assert_int_equal(mock.threshold_uv[VENTRICLE], 2500);
    mock_run(1001);
    assert_int_equal(mock.threshold_uv[VENTRICLE], 4000);
    assert_int_equal(ventricle->paced_mv, 2000);
}

TEST(the_magnet_rate_follows_the_battery)
{
    static const uint16_t cases[][2] = {{2300, 625}, {2299, 714}, {2100, 714}, {2099, 810}};
    start(MODE_VVI);
    pacemaker_magnet(&mock.pacemaker, true, mock.main_ms);
    for (unsigned i = 0; i < 4; i++) {
        mock.battery_mv = cases[i][0];
        mock_run(63000 - mock.real_ms % 60000);
        assert_in_range(ventricle->interval_ms, cases[i][1], cases[i][1] + 1U);
    }
    pacemaker_magnet(&mock.pacemaker, false, mock.main_ms);
    mock_run(3000);
    assert_int_equal(ventricle->interval_ms, 1000);
    assert_int_equal(counts->markers[MARKER_MAGNET], 1);
}

TEST(a_bad_lead_is_told_once_at_the_next_pace)
{
    start(MODE_DDD);
    mock.lead_ohm[ATRIUM] = 250;
    mock.lead_ohm[VENTRICLE] = 1000;
    mock_run(5000);
    assert_int_equal(mock.checks, 1);
    mock.lead_ohm[ATRIUM] = 249;
    mock.lead_ohm[VENTRICLE] = 1001;
    mock_run(1000);
    assert_int_equal(mock.check.leads[ATRIUM], LEAD_INSULATION_DEFECT);
    assert_int_equal(mock.check.leads[VENTRICLE], LEAD_BROKEN);
    assert_int_equal(mock.check.lead_ohm[VENTRICLE], 1001);
    mock.lead_ohm[VENTRICLE] = 500;
    mock_run(50000);
    assert_int_equal(mock.checks, 3);
    mock_run(5000);
    assert_int_equal(mock.check.leads[VENTRICLE], LEAD_GOOD);
}

TEST(a_broken_lead_is_found_while_its_signals_inhibit_pacing)
{
    start(MODE_VVI);
    mock.lead_ohm[VENTRICLE] = 3000;
    beats(VENTRICLE, 2, 200);
    assert_int_equal(ventricle->pulses, 0);
    assert_int_equal(mock.check.leads[VENTRICLE], LEAD_BROKEN);
}

TEST(activity_sets_the_rate_by_the_formula)
{
    start(MODE_VVIR);
    mock.acceleration = (struct acceleration){.x_mg = -1080, .y_mg = 1440}; /* activity 32 */
    mock_run(20000);
    assert_int_equal(ventricle->interval_ms, 769); /* 60 + 0.75 x 8 x 3 a minute */
}

TEST(the_rate_rises_in_the_reaction_time_and_falls_in_the_recovery_time)
{
    struct settings settings = settings_nominal();
    struct sensor sensor = {0};
    unsigned steps = 1;
    while (sensor_step(&sensor, &settings, (struct acceleration){INT16_MIN, INT16_MIN, INT16_MIN}) >
           500)
        assert_true(steps++ < 300);
    assert_true(steps >= 298);
    for (steps = 1; sensor_step(&sensor, &settings, (struct acceleration){.z_mg = 1000}) < 1000;)
        assert_true(steps++ < 3000 + SENSOR_WINDOW);
    assert_true(steps >= 2990);
}

TEST(a_fast_ventricle_and_a_mode_switch_are_recorded)
{
    start(MODE_VVI);
    beats(VENTRICLE, 20, 375);
    beats(VENTRICLE, 7, 340);
    assert_int_equal(mock.pacemaker.egm.trigger, EGM_NO_TRIGGER);
    beats(VENTRICLE, 20, 340);
    assert_int_equal(mock.pacemaker.egm.trigger, EGM_FAST_VENTRICLE);
    assert_int_equal(counts->fast_rate_episodes, 1);

    start(MODE_DDD);
    beats(ATRIUM, 200, 220);
    mock_run(30000);
    assert_int_equal(mock.pacemaker.egm.trigger, EGM_MODE_SWITCH);
    assert_int_equal(counts->markers[MARKER_MODE_RETURN], 1);
    uint32_t switched_s =
        (mock.marked_ms[MARKER_MODE_RETURN] - mock.marked_ms[MARKER_MODE_SWITCH]) / 1000;
    assert_true(switched_s > 30);
    assert_in_range(counts->mode_switch_s, switched_s, switched_s + 1);
}

/* The mock itself fails any two pulses that come at 200 a minute. */
TEST(the_backup_timer_takes_over_from_any_bad_clock_or_timer)
{
    static const uint32_t percents[] = {0, 50, 100, 130, 200, 340, 1000, 10000};
    uint64_t seed = 1;
    for (unsigned round = 0; round < 160; round++) {
        struct settings settings = start(round % 3 ? MODE_DDDR : MODE_AAI);
        const struct mock_output *vital = round % 3 ? ventricle : atrium;
        mock_run((uint32_t)random_between(&seed, 1000, 9000));
        mock.main_percent = percents[round % 8];
        mock.timer_dead = mock.main_percent == 100;
        for (unsigned ms = 0; ms < 6000; ms++) {
            mock_run(1);
            assert_true(mock.real_ms - vital->paced_ms <= 1500);
        }
        assert_int_equal(counts->markers[MARKER_RUNAWAY], 1);
        assert_int_equal(vital->interval_ms, 1000);

        mock.main_percent = 100;
        mock.timer_dead = false;
        settings.values[SETTING_LRL] = 80;
        pacemaker_program(&mock.pacemaker, &settings, mock.main_ms);
        mock_run(3000);
        assert_int_equal(vital->interval_ms, 750);
    }
}

TEST(safety_paces_at_a_runaway_rate_end_in_backup_pacing)
{
    struct settings settings = start(MODE_DDD);
    settings.values[SETTING_LRL] = settings.values[SETTING_URL] = 150;
    settings.values[SETTING_AV_DELAY] = 250;
    settings.values[SETTING_VRP] = 150;
    mock_start(&settings);
    beats(VENTRICLE, 1, 203); /* crosstalk, 53 ms after each atrial pace */
    beats(VENTRICLE, 20, 260);
    assert_true(counts->withheld_pulses > 0);
    assert_true(mock.pacemaker.on_backup);
}

TEST(random_events_never_misuse_the_output_or_trip_the_backup)
{
    uint64_t seed = 2;
    struct settings settings = start(MODE_DDD);
    for (unsigned event = 0; event < 20000; event++) {
        mock_run((uint32_t)random_between(&seed, 0, 600));
        int64_t choice = random_between(&seed, 0, 99);
        if (choice < 3) {
            settings.values[SETTING_MODE] = (uint16_t)random_between(&seed, 0, MODE_COUNT - 1);
            settings.values[SETTING_LRL] = (uint16_t)random_between(&seed, 30, 120);
            assert_null(pacemaker_program(&mock.pacemaker, &settings, mock.main_ms).reason);
        } else if (choice < 4) {
            pacemaker_emergency(&mock.pacemaker, mock.main_ms);
        } else if (choice < 6) {
            pacemaker_magnet(&mock.pacemaker, choice == 4, mock.main_ms);
        } else {
            mock.acceleration.z_mg = (int16_t)random_between(&seed, -4000, 4000);
            beats(choice % 2 ? ATRIUM : VENTRICLE, 1, 0);
        }
    }
    assert_int_equal(counts->markers[MARKER_RUNAWAY], 0);
    assert_int_equal(atrium->pulses, counts->markers[MARKER_AP]);
    assert_int_equal(ventricle->pulses, counts->markers[MARKER_VP] + counts->markers[MARKER_VSP]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pace_takes_three_wakes_and_is_counted),
        cmocka_unit_test(a_triggered_pace_finds_the_capacitor_ready),
        cmocka_unit_test(missing_or_illegal_settings_are_a_reset),
        cmocka_unit_test(an_emergency_strengthens_the_next_pulse_and_repeats_do_not_inhibit),
        cmocka_unit_test(new_settings_reach_the_hardware_at_the_boundary),
        cmocka_unit_test(the_magnet_rate_follows_the_battery),
        cmocka_unit_test(a_bad_lead_is_told_once_at_the_next_pace),
        cmocka_unit_test(a_broken_lead_is_found_while_its_signals_inhibit_pacing),
        cmocka_unit_test(activity_sets_the_rate_by_the_formula),
        cmocka_unit_test(the_rate_rises_in_the_reaction_time_and_falls_in_the_recovery_time),
        cmocka_unit_test(a_fast_ventricle_and_a_mode_switch_are_recorded),
        cmocka_unit_test(the_backup_timer_takes_over_from_any_bad_clock_or_timer),
        cmocka_unit_test(safety_paces_at_a_runaway_rate_end_in_backup_pacing),
        cmocka_unit_test(random_events_never_misuse_the_output_or_trip_the_backup),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
