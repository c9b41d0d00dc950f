#include <string.h>

#include "analysis/alert_rules.h"
#include "core/findings.h"
#include "core/timestamp.h"
#include "tests/unit/support/test.h"

#define RULES_TEST(name) cmocka_unit_test_setup_teardown(name, start, stop)
#define HOUR_S 3600

static struct signal_layout layout;
static struct thresholds thresholds;
static struct alert_rules *rules;
static enum alert_kind watched;
static struct condition last;
static char told[512];
static int64_t now_us;
static double quality;

static void note(void *context, const struct condition *condition)
{
    if (condition->kind != watched)
        return;
    last = *condition;
    text_append(context, sizeof told, "%s;",
                condition->present ? severity_names[condition->severity] : "absent");
}

static int start(void **state __attribute__((unused)))
{
    layout = (struct signal_layout){250, 1, {{.name = "II", .kind = CHANNEL_ECG}}};
    thresholds = thresholds_nominal();
    rules = alert_rules_new(&layout, &thresholds, (struct condition_sink){told, note});
    told[0] = '\0';
    now_us = s_to_us(1e9);
    quality = 0.9;
    return 0;
}

static int stop(void **state __attribute__((unused)))
{
    alert_rules_free(rules);
    return 0;
}

#define EXPECT_TOLD(expected) (assert_string_equal(told, expected), (void)(told[0] = '\0'))

/* One a second, each nth of them ventricular; none for 0. */
static void beats(int count, int nth)
{
    for (int i = 1; i <= count; i++)
        alert_rules_beat(
            rules, &(struct beat){.time_us = now_us += US_PER_S,
                                  .class = nth && i % nth == 0 ? BEAT_VENTRICULAR : BEAT_NORMAL,
                                  .rr_ms = 1000,
                                  .quality = quality});
}

static void episode(enum episode_kind kind, int length_s, double rate_bpm)
{
    struct episode found = {
        .kind = kind, .start_us = now_us, .rate_bpm = rate_bpm, .quality = quality};
    for (int i = 0; i < length_s; i++) {
        found.end_us = now_us += US_PER_S;
        alert_rules_episode(rules, &found);
    }
    found.state = EPISODE_ENDED;
    alert_rules_episode(rules, &found);
}

static void measure(int count, double qtc_ms, double qrs_ms)
{
    for (int i = 0; i < count; i++) {
        beats(180, 0);
        alert_rules_intervals(rules,
                              &(struct interval_report){.end_us = now_us,
                                                        .intervals = {160, qrs_ms, qtc_ms, qtc_ms},
                                                        .rate_bpm = 60,
                                                        .qt_clear = true});
    }
}

TEST(vf_is_red_until_the_heart_beats_again)
{
    watched = ALERT_VF;
    episode(EPISODE_VF, 20, 0);
    EXPECT_TOLD("red;red;");
    assert_true(last.quality.known && last.quality.score == quality);
    episode(EPISODE_PAUSE, 60, 0);
    beats(5, 0);
    episode(EPISODE_VF, 8, 0);
    beats(9, 0);
    EXPECT_TOLD("");
    beats(1, 0);
    EXPECT_TOLD("absent;");
    assert_string_equal(last.summary,
                        "Ventricular fibrillation or flutter for 20.0 s; the longest of 2");
}

TEST(short_runs_are_one_alert_and_a_later_graver_one_has_its_own_strip)
{
    watched = ALERT_VT;
    for (int i = 0; i < 50; i++) {
        episode(EPISODE_VT, 2, 120);
        beats(60, 0);
    }
    EXPECT_TOLD("info;info;");
    assert_string_equal(last.summary, "A run of 5 ventricular beats at 120/min for 2.0 s");
    int64_t onset_us = now_us;
    episode(EPISODE_VT, 12, 180);
    EXPECT_TOLD("absent;yellow;red;red;");
    assert_int_equal(last.started_us, onset_us);
    beats(10, 0);
    EXPECT_TOLD("absent;");
    episode(EPISODE_VT, 29, 120);
    EXPECT_TOLD("info;yellow;yellow;");
    beats(HOUR_S, 0);
    EXPECT_TOLD("absent;");
}

TEST(sustained_vt_is_not_also_a_tachycardia)
{
    watched = ALERT_TACHYCARDIA;
    episode(EPISODE_VT, 12, 180);
    episode(EPISODE_TACHYCARDIA, 20, 180);
    EXPECT_TOLD("");
}

TEST(a_tachycardia_that_turns_out_ventricular_says_so)
{
    watched = ALERT_TACHYCARDIA;
    struct episode fast = {.kind = EPISODE_TACHYCARDIA,
                           .start_us = now_us - s_to_us(20),
                           .end_us = now_us,
                           .rate_bpm = 180};
    alert_rules_episode(rules, &fast);
    episode(EPISODE_VT, 12, 180);
    fast.end_us = now_us;
    alert_rules_episode(rules, &fast);
    alert_rules_episode(rules, &fast);
    EXPECT_TOLD("yellow;yellow;");
    assert_string_equal(last.summary, "Heart rate 180/min, above 150/min, for 32 s, and then a "
                                      "ventricular rhythm was found");
    beats(60, 0);
    EXPECT_TOLD("absent;");
}

TEST(long_noise_says_that_the_heart_is_not_watched)
{
    watched = ALERT_UNREADABLE;
    beats(20, 0);
    EXPECT_TOLD("absent;");
    for (int i = 0; i < 3; i++) {
        quality = 0.2;
        beats(55, 0);
        quality = 0.9;
        beats(2, 0);
    }
    int64_t onset_us = now_us;
    quality = 0.2;
    beats(59, 0);
    alert_rules_beat(rules, &(struct beat){.time_us = now_us += s_to_us(5), .quality = quality});
    EXPECT_TOLD("");
    beats(1, 0);
    EXPECT_TOLD("yellow;");
    assert_int_equal(last.started_us, onset_us);
    assert_non_null(strstr(last.summary, "the heart is not being watched"));
    beats(HOUR_S, 0);
    quality = 0.9;
    beats(9, 0);
    EXPECT_TOLD("");
    beats(1, 0);
    EXPECT_TOLD("absent;");
}

TEST(vf_replaces_the_run_that_began_it_but_no_earlier_one)
{
    watched = ALERT_VT;
    episode(EPISODE_VT, 2, 200);
    episode(EPISODE_VF, 20, 0);
    EXPECT_TOLD("yellow;yellow;absent;");
    assert_non_null(strstr(last.summary, "vf replaces it"));
    episode(EPISODE_VT, 2, 200);
    beats(30, 0);
    episode(EPISODE_VF, 20, 0);
    EXPECT_TOLD("yellow;yellow;");
}

TEST(a_pacemakers_vf_is_left_to_its_monitors)
{
    watched = ALERT_VF;
    layout.channels[0].kind = CHANNEL_VENTRICULAR;
    beats(60, 0);
    episode(EPISODE_VF, 20, 0);
    EXPECT_TOLD("");
}

TEST(af_is_told_once_it_lasts_and_can_be_turned_off)
{
    watched = ALERT_AF;
    episode(EPISODE_AF, 119, 90);
    EXPECT_TOLD("");
    episode(EPISODE_AF, 600, 90);
    beats(299, 0);
    episode(EPISODE_AF, 200, 90);
    beats(300, 0);
    EXPECT_TOLD("yellow;absent;");
    assert_string_equal(last.summary,
                        "Atrial fibrillation for 10 min, at 90/min; the longest of 2");
    thresholds.af_s = thresholds.af_daily_h = 0;
    episode(EPISODE_AF, 8 * HOUR_S, 90);
    EXPECT_TOLD("");
}

TEST(the_af_burden_is_that_of_the_last_day)
{
    watched = ALERT_AF;
    thresholds.af_s = 0;
    day_tally_add_af(alert_rules_day(rules), now_us - s_to_us(40 * HOUR_S),
                     now_us - s_to_us(30 * HOUR_S));
    day_tally_add_af(alert_rules_day(rules), now_us - s_to_us(5 * HOUR_S), now_us);
    episode(EPISODE_AF, HOUR_S - 1, 90);
    EXPECT_TOLD("");
    episode(EPISODE_AF, 60, 90);
    beats(18 * HOUR_S, 0);
    EXPECT_TOLD("yellow;");
    assert_non_null(strstr(last.summary, "6.0 h in the last day"));
    beats(HOUR_S, 0);
    EXPECT_TOLD("absent;");
}

TEST(a_pvc_burden_needs_enough_readable_beats)
{
    watched = ALERT_PVC_BURDEN;
    quality = 0.2;
    beats(2 * HOUR_S, 2);
    quality = 0.9;
    beats(HOUR_S - 5, 5);
    EXPECT_TOLD("");
    beats(5, 5);
    beats(HOUR_S, 0);
    EXPECT_TOLD("yellow;");
    assert_non_null(strstr(last.summary, "20.0% of beats"));
    beats(HOUR_S, 0);
    EXPECT_TOLD("absent;");
}

TEST(a_long_qt_must_be_confirmed_by_trusted_measurements)
{
    watched = ALERT_LONG_QT;
    measure(2, 540, 90);
    measure(1, 490, 90);
    measure(5, 540, 140);
    quality = 0.2;
    measure(5, 540, 90);
    quality = 0.9;
    struct episode af = {.kind = EPISODE_AF, .start_us = now_us, .end_us = now_us};
    alert_rules_episode(rules, &af);
    measure(5, 540, 90);
    af.state = EPISODE_ENDED;
    alert_rules_episode(rules, &af);
    measure(2, 540, 90);
    EXPECT_TOLD("");
    measure(4, 540, 90);
    measure(5, 490, 90);
    EXPECT_TOLD("yellow;");
    measure(3, 440, 90);
    EXPECT_TOLD("absent;");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RULES_TEST(vf_is_red_until_the_heart_beats_again),
        RULES_TEST(short_runs_are_one_alert_and_a_later_graver_one_has_its_own_strip),
        RULES_TEST(sustained_vt_is_not_also_a_tachycardia),
        RULES_TEST(a_tachycardia_that_turns_out_ventricular_says_so),
        RULES_TEST(long_noise_says_that_the_heart_is_not_watched),
        RULES_TEST(vf_replaces_the_run_that_began_it_but_no_earlier_one),
        RULES_TEST(a_pacemakers_vf_is_left_to_its_monitors),
        RULES_TEST(af_is_told_once_it_lasts_and_can_be_turned_off),
        RULES_TEST(the_af_burden_is_that_of_the_last_day),
        RULES_TEST(a_pvc_burden_needs_enough_readable_beats),
        RULES_TEST(a_long_qt_must_be_confirmed_by_trusted_measurements),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
