#include "analysis/alert_rules.h"
#include "core/timestamp.h"
#include "tests/unit/support/test.h"

#define RULES_TEST(name) cmocka_unit_test_setup_teardown(name, start, stop)

static const struct signal_layout layout = {250, 2, {{.name = "I"}, {.name = "II"}}};
static struct thresholds thresholds;
static struct alert_rules *rules;
static struct condition last;
static char told[512];
static int64_t now_us;

static void note(void *context, const struct condition *condition)
{
    /* These have their tests in test_rhythm_alerts.c. */
    if (condition->kind == ALERT_VF || condition->kind == ALERT_VT ||
        condition->kind == ALERT_UNREADABLE)
        return;
    last = *condition;
    text_append(context, sizeof told, "%s %s;", alert_kind_names[condition->kind],
                condition->present ? severity_names[condition->severity] : "absent");
}

static int start(void **state __attribute__((unused)))
{
    thresholds = thresholds_nominal();
    rules = alert_rules_new(&layout, &thresholds, (struct condition_sink){told, note});
    told[0] = '\0';
    now_us = 0;
    return 0;
}

static int stop(void **state __attribute__((unused)))
{
    alert_rules_free(rules);
    return 0;
}

static void expect_told(const char *expected)
{
    assert_string_equal(told, expected);
    told[0] = '\0';
}

static void episode(enum episode_kind kind, enum episode_state state, double length_s)
{
    alert_rules_episode(rules,
                        &(struct episode){kind, state, 0, s_to_us(length_s), 33, false, "", 1});
}

static void beats(int count, int32_t rr_ms)
{
    for (int i = 0; i < count; i++)
        alert_rules_beat(rules, &(struct beat){now_us += rr_ms * US_PER_MS, BEAT_NORMAL, rr_ms, 1});
}

static void contact(unsigned off, int tenths_s)
{
    for (int i = 0; i < tenths_s; i++)
        alert_rules_contact(rules, off, now_us += US_PER_S / 10, US_PER_S / 10);
}

TEST(a_pause_is_told_when_it_opens_turns_red_and_ends)
{
    episode(EPISODE_PAUSE, EPISODE_ONGOING, 3);
    episode(EPISODE_PAUSE, EPISODE_ONGOING, 5.99);
    expect_told("pause yellow;");
    episode(EPISODE_PAUSE, EPISODE_ONGOING, 6);
    episode(EPISODE_PAUSE, EPISODE_ONGOING, 7);
    expect_told("pause red;");
    episode(EPISODE_PAUSE, EPISODE_ENDED, 7.5);
    expect_told("pause absent;");
    assert_string_equal(last.summary, "No heartbeat for 7.5 s");
    episode(EPISODE_PAUSE, EPISODE_ENDED, 3);
    episode(EPISODE_UNREADABLE, EPISODE_ONGOING, 60);
    expect_told("pause yellow;pause absent;");
}

TEST(lost_signal_leaves_a_pause_open_until_the_heart_beats)
{
    episode(EPISODE_PAUSE, EPISODE_ONGOING, 6);
    episode(EPISODE_PAUSE, EPISODE_INTERRUPTED, 8);
    beats(1, 0);
    expect_told("pause red;pause red;");
    assert_string_equal(last.summary, "No heartbeat for 8.0 s, and then the signal was lost");
    beats(2, 800);
    expect_told("pause absent;");
}

TEST(a_rate_alert_from_before_is_resolved_only_after_watching)
{
    beats(34, 1000);
    beats(1, 0);
    beats(34, 1000);
    expect_told("pause absent;");
    beats(100, 1000);
    expect_told("bradycardia absent;tachycardia absent;");
}

TEST(a_long_pause_does_not_rule_out_a_bradycardia)
{
    episode(EPISODE_BRADYCARDIA, EPISODE_INTERRUPTED, 20);
    expect_told("bradycardia yellow;");
    beats(1, 40000);
    expect_told("pause absent;");
}

TEST(beats_do_not_resolve_an_ongoing_bradycardia)
{
    episode(EPISODE_BRADYCARDIA, EPISODE_ONGOING, 15);
    assert_string_equal(last.summary, "Heart rate 33/min, below 40/min, for 15 s so far");
    beats(100, 1800);
    episode(EPISODE_BRADYCARDIA, EPISODE_ONGOING, 195);
    expect_told("bradycardia yellow;pause absent;tachycardia absent;");
}

TEST(a_flapping_electrode_is_one_alert)
{
    uint64_t seed = 1;
    contact(1, 19);
    contact(0, 20);
    expect_told("lead_off absent;");
    int64_t began_us = now_us;
    for (int i = 0; i < 100; i++) {
        contact(1, (int)random_between(&seed, 1, 30));
        contact(0, (int)random_between(&seed, 1, 19));
    }
    expect_told("lead_off yellow;");
    assert_int_equal(last.started_us, began_us);
    contact(1, 1);
    int64_t back_us = now_us;
    contact(0, 100);
    expect_told("lead_off absent;");
    assert_int_equal(last.at_us, back_us);
}

TEST(the_summary_names_the_electrodes_that_are_off_now)
{
    contact(1, 20);
    contact(3, 1);
    contact(1, 30);
    expect_told("lead_off yellow;");
    assert_string_equal(last.summary, "Electrode off on I");
    contact(3, 20);
    assert_string_equal(last.summary, "Electrode off on I, II: the heart is not being watched");
    contact(2, 20);
    assert_string_equal(last.summary, "Electrode off on II");
    expect_told("lead_off yellow;lead_off yellow;");
    contact(0, 20);
    assert_string_equal(last.summary, "An electrode was off for 9 s");
}

TEST(silence_is_told_once_with_its_cause)
{
    thresholds.silent_s = 5;
    alert_rules_silence(rules, 20 * US_PER_S, 5 * US_PER_S - 1, "unplugged");
    expect_told("");
    alert_rules_silence(rules, 20 * US_PER_S, 5 * US_PER_S, "unplugged");
    alert_rules_silence(rules, 21 * US_PER_S, 6 * US_PER_S, "unplugged");
    assert_string_equal(last.summary, "No signal from the device: unplugged");
    assert_int_equal(last.started_us, 15 * US_PER_S);
    alert_rules_heard(rules, 22 * US_PER_S);
    alert_rules_heard(rules, 23 * US_PER_S);
    expect_told("device_silent yellow;device_silent absent;");
    assert_string_equal(last.summary, "There was no signal from the device for 7 s");
}

TEST(setting_the_clock_does_not_lengthen_a_condition)
{
    for (int i = 0; i < 3; i++) {
        contact(1, 10);
        alert_rules_clock_set(rules, 3600 * US_PER_S);
        now_us += 3600 * US_PER_S;
    }
    contact(0, 20);
    assert_string_equal(last.summary, "An electrode was off for 3 s");
}

TEST(a_silence_from_before_a_restart_is_given_no_length)
{
    alert_rules_heard(rules, 22 * US_PER_S);
    assert_string_equal(last.summary, "There was no signal from the device");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RULES_TEST(a_pause_is_told_when_it_opens_turns_red_and_ends),
        RULES_TEST(lost_signal_leaves_a_pause_open_until_the_heart_beats),
        RULES_TEST(a_rate_alert_from_before_is_resolved_only_after_watching),
        RULES_TEST(a_long_pause_does_not_rule_out_a_bradycardia),
        RULES_TEST(beats_do_not_resolve_an_ongoing_bradycardia),
        RULES_TEST(a_flapping_electrode_is_one_alert),
        RULES_TEST(the_summary_names_the_electrodes_that_are_off_now),
        RULES_TEST(silence_is_told_once_with_its_cause),
        RULES_TEST(setting_the_clock_does_not_lengthen_a_condition),
        RULES_TEST(a_silence_from_before_a_restart_is_given_no_length),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
