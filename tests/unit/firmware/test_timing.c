/* The timing rules, each against senses at stated times. Every test crosses the clock's wrap. */
#include "tests/unit/support/test.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "firmware/pacing/timing.h"

#define START_MS (UINT32_MAX - 1200)

static struct timing timing;
static char trace[16384]; /* such as "AP850 VP1000 " */
static unsigned counts[MARKER_COUNT];
static uint32_t last_ms[MARKER_COUNT];

static struct settings with(enum pacing_mode mode, enum setting setting, uint16_t value)
{
    struct settings settings = settings_nominal();
    settings.values[SETTING_MODE] = (uint16_t)mode;
    settings.values[setting] = value;
    assert_null(settings_check(&settings).reason);
    return settings;
}

static void start_with(enum pacing_mode mode, enum setting setting, uint16_t value)
{
    struct settings settings = with(mode, setting, value);
    timing_start(&timing, &settings, START_MS);
    trace[0] = '\0';
    memset(counts, 0, sizeof counts);
    memset(last_ms, 0, sizeof last_ms);
}

static void start(enum pacing_mode mode)
{
    start_with(mode, SETTING_LRL, 60);
}

static void record(struct timing_output output, uint32_t at_ms)
{
    for (size_t i = 0; i < output.count; i++) {
        size_t length = strlen(trace);
        snprintf(trace + length, sizeof trace - length, "%s%u ", marker_names[output.markers[i]],
                 (unsigned)at_ms);
        counts[output.markers[i]]++;
        last_ms[output.markers[i]] = at_ms;
    }
}

static void run_to(uint32_t end_ms)
{
    for (uint32_t at_ms; (at_ms = timing_due_ms(&timing) - START_MS) <= end_ms;)
        record(timing_wake(&timing, START_MS + at_ms), at_ms);
}

static void sense(enum chamber chamber, uint32_t at_ms)
{
    run_to(at_ms - 1);
    record(timing_sense(&timing, chamber, START_MS + at_ms), at_ms);
}

static void sense_every(enum chamber chamber, uint32_t gap_ms, uint32_t from_ms, uint32_t to_ms)
{
    for (uint32_t at_ms = from_ms; at_ms <= to_ms; at_ms += gap_ms)
        sense(chamber, at_ms);
}

/* Plays senses such as "A300 V450", runs to `end_ms`, and compares all markers since the start. */
static void expect(const char *senses, uint32_t end_ms, const char *markers)
{
    for (char *rest; *senses; senses = rest + (*rest == ' '))
        sense(*senses == 'A' ? ATRIUM : VENTRICLE, (uint32_t)strtoul(senses + 1, &rest, 10));
    run_to(end_ms);
    assert_string_equal(trace, markers);
}

TEST(each_mode_answers_the_same_beat_by_its_letters)
{
    static const char *const markers[MODE_COUNT] = {
        [MODE_AOO] = "AP1000 ",
        [MODE_VOO] = "VP1000 ",
        [MODE_DOO] = "AP850 VP1000 ",
        [MODE_AAI] = "AS500 AP1500 ",
        [MODE_VVI] = "VS700 VP1700 ",
        [MODE_DDI] = "AS500 VS700 AP1550 VP1700 ",
        [MODE_VDI] = "AS500 VS700 VP1700 ",
        [MODE_AAT] = "AS500 AP500 AP1500 ",
        [MODE_VVT] = "VS700 VP700 VP1700 ",
        [MODE_DDT] = "AS500 AP500 VP650 AP1500 VP1650 ",
        [MODE_VDD] = "AS500 VP650 VP1650 ",
        [MODE_DDD] = "AS500 VP650 AP1500 VP1650 ",
        [MODE_OAO] = "AS500 ",
        [MODE_OVO] = "VS700 ",
        [MODE_ODO] = "AS500 VS700 ",
    };
    for (enum pacing_mode mode = MODE_AOO; mode < MODE_COUNT; mode++) {
        enum pacing_mode at_rest = MODE_AOO;
        while (mode_traits(at_rest) != (mode_traits(mode) & ~(unsigned)RATE_ADAPTIVE))
            at_rest++;
        start(mode);
        expect("A500 V700", 1800, markers[at_rest]);
    }
}

TEST(a_sense_wins_a_tie_and_a_refractory_one_changes_nothing)
{
    start_with(MODE_VVI, SETTING_LRL, 65);
    expect("V923 V2000", 2800, "VS923 VP1846 VR2000 VP2769 ");
}

TEST(hysteresis_follows_only_a_sensed_beat)
{
    start_with(MODE_VVI, SETTING_HYSTERESIS, 10);
    expect("V500", 2700, "VS500 VP1700 VP2700 ");
    start_with(MODE_DDD, SETTING_HYSTERESIS, 10);
    expect("A400 V500 V1680", 2600, "AS400 VS500 AP1550 VS1680 AP2530 ");
}

TEST(the_upper_rate_limits_tracking_and_triggering)
{
    start(MODE_DDD);
    expect("A1020 A1200 A1300", 1500, "AP850 VP1000 AR1200 AS1300 VP1500 ");
    start(MODE_VVT);
    expect("V400 V800 V1200", 1200, "VS400 VP400 VS800 VS1200 VP1200 ");
}

TEST(a_late_p_wave_does_not_delay_the_lower_rate)
{
    start(MODE_VDD);
    expect("A950", 1200, "AS950 VP1000 ");
}

TEST(the_retrograde_p_wave_of_a_pvc_is_not_tracked)
{
    start(MODE_DDD);
    expect("V500 A820", 1500, "VS500 AR820 AP1350 VP1500 ");
}

TEST(crosstalk_is_blanked_or_gets_a_safety_pace)
{
    start(MODE_DDD);
    expect("V880 V1903 V2920", 3000, "AP850 VP1000 AP1850 VS1903 VSP1960 AP2810 VS2920 ");
    start_with(MODE_DDD, SETTING_AV_DELAY, 70);
    expect("V983", 1100, "AP930 VS983 VSP1000 ");
}

TEST(flutter_switches_the_mode_though_every_other_wave_is_blanked)
{
    start_with(MODE_DDD, SETTING_PVAB, 120);
    sense_every(ATRIUM, 250, 350, 20000);
    assert_non_null(strstr(trace, "AS350 VP500 AS850 VP1000 AS1350 VP1500 "));
    assert_int_equal(counts[MARKER_MODE_SWITCH], 1);
    assert_int_equal((last_ms[MARKER_VP] - last_ms[MARKER_MODE_SWITCH]) % 1000, 0);
    sense_every(ATRIUM, 800, 20600, 28000);
    assert_int_equal(counts[MARKER_MODE_RETURN], 1);
}

TEST(the_mode_returns_when_the_atrium_falls_silent)
{
    start(MODE_DDD);
    sense_every(ATRIUM, 200, 200, 10000);
    assert_int_equal(counts[MARKER_MODE_SWITCH], 1);
    run_to(22000);
    assert_int_equal(counts[MARKER_MODE_RETURN], 1);
    assert_true(last_ms[MARKER_AP] > last_ms[MARKER_MODE_RETURN]);
}

TEST(far_field_r_waves_do_not_switch_the_mode)
{
    start(MODE_DDD);
    for (uint32_t at_ms = 700; at_ms < 40000; at_ms += 700) {
        sense(ATRIUM, at_ms);
        sense(ATRIUM, at_ms + 180);
    }
    assert_int_equal(counts[MARKER_MODE_SWITCH], 0);
    assert_int_equal(counts[MARKER_VP], counts[MARKER_AS]);
}

TEST(an_endless_loop_is_broken_at_and_below_the_upper_rate)
{
    for (uint32_t va_ms = 260; va_ms <= 400; va_ms += 20) {
        start(MODE_DDD);
        run_to(1000);
        while (counts[MARKER_AR] == 0 && counts[MARKER_VP] < 20) {
            sense(ATRIUM, last_ms[MARKER_VP] + va_ms);
            run_to(timing_due_ms(&timing) - START_MS);
        }
        assert_int_equal(counts[MARKER_PMT], 1);
        assert_in_range(counts[MARKER_AS], 8, 9);
        assert_int_equal(last_ms[MARKER_AP], last_ms[MARKER_PMT] + 850);
    }
}

TEST(a_fast_atrium_is_not_marked_as_an_endless_loop)
{
    for (uint32_t interval_ms = 130; interval_ms < 350; interval_ms += 7) {
        start(MODE_DDD);
        sense_every(ATRIUM, interval_ms, interval_ms, 20000);
        assert_int_equal(counts[MARKER_MODE_SWITCH], 1);
        assert_int_equal(counts[MARKER_PMT], 0);
    }
}

TEST(sinus_tachycardia_below_the_upper_rate_loses_no_beat)
{
    start(MODE_DDD);
    sense_every(ATRIUM, 530, 530, 30000);
    assert_int_equal(counts[MARKER_PMT] + counts[MARKER_AR] + counts[MARKER_AP], 0);
}

TEST(noise_above_11_hz_gives_asynchronous_pacing)
{
    start(MODE_VVI);
    sense_every(VENTRICLE, 80, 100, 2500);
    expect("V2800 V3500", 3500, "VS100 NOISE420 VP1100 VP2100 NOISE_END2800 VS2800 VS3500 ");
    start(MODE_VVI);
    sense_every(VENTRICLE, 100, 100, 5000);
    assert_int_equal(counts[MARKER_NOISE] + counts[MARKER_VP], 0);
}

TEST(a_magnet_paces_asynchronously_from_the_next_boundary)
{
    start(MODE_DDD);
    timing_set_magnet(&timing, 96, START_MS);
    expect("A1400 V1550", 1700, "AP850 VP1000 MAGNET1000 AP1475 VP1625 ");
    trace[0] = '\0';
    timing_set_magnet(&timing, 0, START_MS + 1700);
    expect("A2800", 3000, "AP2100 VP2250 MAGNET_END2250 AS2800 VP2950 ");
}

TEST(new_settings_wait_for_the_boundary_unless_nothing_is_paced)
{
    struct settings faster = with(MODE_VVI, SETTING_LRL, 80);
    start(MODE_VVI);
    timing_program(&timing, &faster, START_MS + 100);
    expect("", 1800, "VP1000 PROGRAMMED1000 VP1750 ");
    start(MODE_ODO);
    timing_program(&timing, &faster, START_MS + 100);
    expect("", 900, "PROGRAMMED100 VP850 ");
}

TEST(the_sensor_counts_in_r_modes_up_to_the_lesser_of_msr_and_url)
{
    start_with(MODE_VVIR, SETTING_MSR, 100);
    timing_set_sensor_interval(&timing, 400);
    expect("", 1700, "VP1000 VP1600 ");
    start_with(MODE_VVIR, SETTING_URL, 80);
    timing_set_sensor_interval(&timing, 400);
    expect("", 1800, "VP1000 VP1750 ");
    start(MODE_VVI);
    timing_set_sensor_interval(&timing, 400);
    expect("", 2000, "VP1000 VP2000 ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_mode_answers_the_same_beat_by_its_letters),
        cmocka_unit_test(a_sense_wins_a_tie_and_a_refractory_one_changes_nothing),
        cmocka_unit_test(hysteresis_follows_only_a_sensed_beat),
        cmocka_unit_test(the_upper_rate_limits_tracking_and_triggering),
        cmocka_unit_test(a_late_p_wave_does_not_delay_the_lower_rate),
        cmocka_unit_test(the_retrograde_p_wave_of_a_pvc_is_not_tracked),
        cmocka_unit_test(crosstalk_is_blanked_or_gets_a_safety_pace),
        cmocka_unit_test(flutter_switches_the_mode_though_every_other_wave_is_blanked),
        cmocka_unit_test(the_mode_returns_when_the_atrium_falls_silent),
        cmocka_unit_test(far_field_r_waves_do_not_switch_the_mode),
        cmocka_unit_test(an_endless_loop_is_broken_at_and_below_the_upper_rate),
        cmocka_unit_test(a_fast_atrium_is_not_marked_as_an_endless_loop),
        cmocka_unit_test(sinus_tachycardia_below_the_upper_rate_loses_no_beat),
        cmocka_unit_test(noise_above_11_hz_gives_asynchronous_pacing),
        cmocka_unit_test(a_magnet_paces_asynchronously_from_the_next_boundary),
        cmocka_unit_test(new_settings_wait_for_the_boundary_unless_nothing_is_paced),
        cmocka_unit_test(the_sensor_counts_in_r_modes_up_to_the_lesser_of_msr_and_url),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
