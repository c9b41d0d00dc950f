/* The pacemaker's alerts, through the link. */
#include "tests/unit/analysis/patient.h"

static void program(const char *name, double number)
{
    struct parameters settings = patient.settings;
    struct error error;
    parameters_set_number(&settings, name, number);
    assert_true(driver_find("link")->program(patient.connection, &settings, &error));
}

TEST(a_broken_lead_in_complete_block_is_red_within_15_s)
{
    for (int with_signal = 0; with_signal < 2; with_signal++) {
        patient_implant("complete-block !lead-fracture@20.3", PATIENT_BUFFER_BYTES);
        patient.config.electrogram = with_signal;
        patient_start_gateway();
        patient_run(35.3);
        assert_int_equal(patient.alerts[ALERT_LEAD_IMPEDANCE].severity, SEVERITY_RED);
        assert_int_equal(patient.alerts[ALERT_LOSS_OF_CAPTURE].open, with_signal);
    }
}

TEST(only_a_faulty_ventricular_lead_casts_doubt_on_a_pause)
{
    const struct seen_alert *pause = &patient.alerts[ALERT_PAUSE];
    patient_watch("complete-block !lead-fracture@20-40", 60);
    assert_int_equal(pause->severity, SEVERITY_RED);
    assert_non_null(strstr(pause->summary, "so beats may have gone unseen"));
    patient_watch("asystole !lead-fracture:atrial@10 !threshold-rise@20", 40);
    assert_true(patient.alerts[ALERT_LEAD_IMPEDANCE].open && pause->open);
    assert_null(strstr(pause->summary, "unseen"));
}

TEST(fibrillation_neither_raises_nor_ends_a_tachycardia)
{
    const struct seen_alert *fast = &patient.alerts[ALERT_TACHYCARDIA];
    patient_watch("vf@10 normal@200", 300);
    assert_string_equal(patient_raised(), "vf");
    patient_watch("vt@10 vf@60 normal@200", 199);
    assert_true(fast->open);
    patient_run(300);
    assert_false(fast->open);
    assert_int_equal(fast->raised_count, 1);
}

TEST(an_alert_ends_with_its_cause)
{
    static const struct {
        const char *words;
        enum alert_kind kind;
    } cases[] = {
        {"complete-block !lead-fracture@10-60", ALERT_LEAD_IMPEDANCE},
        {"complete-block !threshold-rise@10-60", ALERT_LOSS_OF_CAPTURE},
        {"complete-block !lead-displacement@10-60", ALERT_LEAD_DISPLACEMENT},
        {"sinus-bradycardia !crosstalk@10-60", ALERT_OVERSENSING},
        {"normal !noise@10-60", ALERT_OVERSENSING},
        {"mode=VVI !undersensing@10-60", ALERT_UNDERSENSING},
        {"normal !battery-depletion@10-200", ALERT_BATTERY},
        {"af@10 normal@100", ALERT_MODE_SWITCH},
        {"vt@10 normal@60", ALERT_VT},
        {"vf@10 normal@60", ALERT_VF},
        {"retrograde@10 normal@100", ALERT_PACEMAKER_TACHYCARDIA},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct seen_alert *alert = &patient.alerts[cases[i].kind];
        patient_watch(cases[i].words, 700);
        if (alert->raised_count != 1 || alert->open || alert->report_count > 5)
            fail_msg("%s: raised %d times, told %d times, open %d", cases[i].words,
                     alert->raised_count, alert->report_count, alert->open);
    }
}

TEST(each_condition_is_said_once_to_be_absent)
{
    patient_watch("complete-block", 700);
    for (enum alert_kind kind = ALERT_VF; kind <= ALERT_PACING_BURDEN; kind++)
        assert_int_equal(patient.alerts[kind].report_count, !alert_is_momentary(kind));
    assert_string_equal(patient_raised(), "");
}

TEST(a_restart_in_the_midst_of_a_state_raises_nothing_else)
{
    static const char *const cases[][2] = {
        {"url=80 !magnet@10", ""},    {"lrl=110 !magnet@10", ""},
        {"af@10", "mode_switch"},     {"lrl=75 !runaway@10", "backup_pacing"},
        {"!noise@10", "oversensing"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        patient_watch(cases[i][0], 100);
        patient_start_gateway();
        patient_run(300);
        assert_string_equal(patient_raised(), cases[i][1]);
        for (size_t kind = 0; kind < ALERT_KIND_COUNT; kind++) {
            assert_in_range(patient.alerts[kind].raised_count, 0, 1);
            assert_int_equal(patient.alerts[kind].open, patient.alerts[kind].raised_count);
        }
    }
}

TEST(programming_raises_nothing_and_ends_the_backup)
{
    patient_watch("complete-block !runaway@10-20", 30);
    assert_true(patient.alerts[ALERT_BACKUP_PACING].open);
    for (int i = 0; i < 20; i++) {
        program("lrl", i % 2 ? 40 : 110);
        patient_run(30 + 7.3 * (i + 1));
        assert_true(parameters_find(&patient.settings, "lrl")->number == (i % 2 ? 40 : 110));
    }
    assert_string_equal(patient_raised(), "backup_pacing");
    assert_false(patient.alerts[ALERT_BACKUP_PACING].open);
}

TEST(a_backlog_tells_what_happened_meanwhile)
{
    patient_implant("vt@20 af@50 normal@150 !magnet@170+20", PATIENT_BUFFER_BYTES);
    patient_run(240);
    patient_start_gateway();
    patient_run(300);
    assert_string_equal(patient_raised(), "vt mode_switch");
    assert_false(patient.alerts[ALERT_VT].open || patient.alerts[ALERT_MODE_SWITCH].open);
    assert_int_equal(patient.mode_switch.state, EPISODE_ENDED);
    assert_in_range(patient.mode_switch.start_us, 50 * US_PER_S, 65 * US_PER_S);
    assert_in_range(patient.mode_switch.end_us, 150 * US_PER_S, 165 * US_PER_S);
}

TEST(lost_events_are_no_missing_pace)
{
    patient_implant("complete-block url=80 !magnet@300", 1024);
    patient_start_gateway();
    patient_run(30);
    patient_stop_gateway();
    patient_run(600);
    patient_start_gateway();
    patient_run(700);
    assert_true(patient.lost_count > 0);
    assert_string_equal(patient_raised(), "");
}

TEST(the_burden_of_pacing_alerts_only_above_a_limit_that_was_set)
{
    patient_watch("mode=VVI complete-block@100 normal@250", 0);
    patient.config.thresholds.paced_percent = 40;
    patient.config.thresholds.paced_h = 0.01;
    patient_run(100);
    assert_string_equal(patient_raised(), "");
    patient_run(250);
    assert_true(patient.alerts[ALERT_PACING_BURDEN].open);
    patient_run(350);
    assert_false(patient.alerts[ALERT_PACING_BURDEN].open);
}

TEST(only_a_pace_that_captures_is_a_beat)
{
    patient_watch("asystole mode=VVI !threshold-rise@60", 70);
    assert_in_range(patient.beat_count, 57, 65);
    size_t before = patient.beat_count;
    patient_run(120);
    assert_int_equal(patient.beat_count, before);
    assert_string_equal(patient_raised(), "pause loss_of_capture");
}

TEST(p_waves_do_not_hide_a_ventricular_standstill)
{
    patient_watch("mode=ODO complete-block heart_escape_rate=0@20", 120);
    assert_true(patient.alerts[ALERT_PAUSE].open);
}

TEST(sensed_t_waves_are_oversensing_and_no_tachycardia)
{
    patient_watch("mode=VVI v_sensitivity=0.5 !exercise@30", 200);
    assert_string_equal(patient_raised(), "oversensing");
    patient_watch("mode=VVI v_sensitivity=0.5 vf@60", 70);
    assert_true(patient.alerts[ALERT_VF].open);
}

/* The firmware keeps its safety properties, so a device that breaks them is played by hand. */
static void play(const char *mode, int interval_ms, int va_ms, int count)
{
    struct parameters settings = {0};
    parameters_set_word(&settings, "mode", mode);
    parameters_set_number(&settings, "lrl", 60);
    parameters_set_number(&settings, "url", 120);
    if (!patient.pacing) {
        patient.config.thresholds = thresholds_nominal();
        patient.pacing = pacing_monitor_new(&patient.layout, &patient.config.thresholds,
                                            (struct condition_sink){NULL, patient_condition},
                                            (struct episode_sink){NULL, patient_mode_switch});
        pacing_monitor_recall(patient.pacing, &settings);
    }
    for (int i = 0; i < count; i++) {
        struct device_event event = {.time_us = (patient.now_ms + va_ms) * US_PER_MS,
                                     .marker = MARK_AS};
        if (va_ms)
            patient_event(NULL, &event);
        patient.now_ms += interval_ms;
        patient_event(
            NULL, &(struct device_event){.time_us = patient.now_ms * US_PER_MS, .marker = MARK_VP});
    }
}

TEST(a_device_that_breaks_a_safety_property_is_found_out)
{
    static const struct {
        const char *mode;
        int interval_ms, va_ms;
        const char *raised;
    } cases[] = {
        {"VVI", 1020, 0, ""},
        {"VVI", 1100, 0, "lower_rate_violation"},
        {"VVI", 4000, 0, "lower_rate_violation"},
        {"VVIR", 500, 0, ""},
        {"VVIR", 450, 0, "upper_rate_violation"},
        {"VOO", 550, 0, "upper_rate_violation"},
        {"DDD", 500, 300, "pacemaker_tachycardia"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        patient_end(NULL);
        play(cases[i].mode, cases[i].interval_ms, cases[i].va_ms, 60);
        assert_string_equal(patient_raised(), cases[i].raised);
        play(cases[i].mode, 1000, 850, 40);
        for (size_t kind = 0; kind < ALERT_KIND_COUNT; kind++)
            assert_false(patient.alerts[kind].open);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_broken_lead_in_complete_block_is_red_within_15_s),
        cmocka_unit_test(only_a_faulty_ventricular_lead_casts_doubt_on_a_pause),
        cmocka_unit_test(fibrillation_neither_raises_nor_ends_a_tachycardia),
        cmocka_unit_test(an_alert_ends_with_its_cause),
        cmocka_unit_test(each_condition_is_said_once_to_be_absent),
        cmocka_unit_test(a_restart_in_the_midst_of_a_state_raises_nothing_else),
        cmocka_unit_test(programming_raises_nothing_and_ends_the_backup),
        cmocka_unit_test(a_backlog_tells_what_happened_meanwhile),
        cmocka_unit_test(lost_events_are_no_missing_pace),
        cmocka_unit_test(the_burden_of_pacing_alerts_only_above_a_limit_that_was_set),
        cmocka_unit_test(only_a_pace_that_captures_is_a_beat),
        cmocka_unit_test(p_waves_do_not_hide_a_ventricular_standstill),
        cmocka_unit_test(sensed_t_waves_are_oversensing_and_no_tachycardia),
        cmocka_unit_test(a_device_that_breaks_a_safety_property_is_found_out),
    };
    return cmocka_run_group_tests(tests, NULL, patient_end);
}
