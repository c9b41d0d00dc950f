#include <string.h>

#include "analysis/pulse_check.h"
#include "core/timestamp.h"
#include "tests/unit/support/test.h"

static enum pulse_verdict hold(struct pulse_check *check, int seconds, double ecg_bpm,
                               double pulse_bpm)
{
    for (int i = 0; i <= seconds; i++)
        pulse_check_feed(check, US_PER_S, ecg_bpm, pulse_bpm);
    return pulse_check_result(check).verdict;
}

static struct condition remarked(struct pulse_check *check, enum alert_kind kind, bool present)
{
    struct condition condition = {kind, SEVERITY_RED, present, .summary = "Words"};
    pulse_check_remark(check, &condition);
    assert_true(condition.present == present && condition.severity == SEVERITY_RED);
    return condition;
}

TEST(a_difference_counts_once_it_has_lasted)
{
    struct pulse_check check = {0};
    assert_int_equal(hold(&check, 20, 60, 70), PULSE_AGREES);
    assert_int_equal(hold(&check, 20, 160, 137), PULSE_AGREES);
    assert_int_equal(hold(&check, 9, 160, 135), PULSE_UNKNOWN);
    assert_int_equal(hold(&check, 0, 160, 135), PULSE_DISAGREES);
    assert_int_equal(hold(&check, 20, 160, 0), PULSE_UNKNOWN);
    assert_int_equal(hold(&check, 20, 0, 70), PULSE_UNKNOWN);
}

TEST(a_rhythm_alert_gains_words_and_keeps_them_at_its_end)
{
    struct pulse_check check = {0};
    hold(&check, 10, 150, 75);
    const struct condition lasting = remarked(&check, ALERT_TACHYCARDIA, true);
    assert_non_null(
        strstr(lasting.summary, "Words. A pulse of 75/min disagrees with the ECG's 150"));
    assert_string_equal(remarked(&check, ALERT_LEAD_OFF, true).summary, "Words");
    hold(&check, 10, 75, 75);
    assert_string_equal(remarked(&check, ALERT_TACHYCARDIA, false).summary, lasting.summary);
}

TEST(agreement_is_said_of_a_rate_but_not_of_a_pause)
{
    struct pulse_check check = {0};
    hold(&check, 1, 35, 36);
    assert_string_equal(remarked(&check, ALERT_BRADYCARDIA, true).summary,
                        "Words. A pulse of 36/min agrees");
    assert_string_equal(remarked(&check, ALERT_PAUSE, true).summary, "Words");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_difference_counts_once_it_has_lasted),
        cmocka_unit_test(a_rhythm_alert_gains_words_and_keeps_them_at_its_end),
        cmocka_unit_test(agreement_is_said_of_a_rate_but_not_of_a_pause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
