#include "storage/alerts.h"
#include "tests/unit/storage/store.h"

static struct alert alert;

/* A pause that began at T0_US. */
static bool apply(const char *device, bool present, enum severity severity, int at_s,
                  const char *summary)
{
    struct condition condition = {ALERT_PAUSE, severity, present, T0_US, T0_US + at_s * US_PER_S,
                                  "",          {0}};
    text_copy(condition.summary, sizeof condition.summary, summary);
    return alerts_apply(db, device, &condition, condition.at_us, &alert);
}

TEST(one_condition_is_one_alert_across_restarts)
{
    assert_false(apply("chest", false, SEVERITY_INFO, 0, ""));
    assert_true(apply("chest", true, SEVERITY_YELLOW, 3, "3 s"));
    const struct alert first = alert;
    assert_true(first.state == ALERT_OPEN && first.revision == 1 && first.ended_us == 0);
    store_reopen();
    assert_false(apply("chest", true, SEVERITY_YELLOW, 4, "3 s"));
    assert_true(apply("chest", true, SEVERITY_RED, 6, "6 s"));
    assert_true(apply("chest", true, SEVERITY_YELLOW, 7, "it's 7 s"));
    assert_int_equal(alerts_count_unresolved(db, SEVERITY_RED), 1);
    assert_true(apply("chest", false, SEVERITY_INFO, 8, ""));
    assert_int_equal(alerts_count_unresolved(db, SEVERITY_RED), 0);

    assert_true(alerts_find(db, first.id, &alert));
    assert_true(alert.state == ALERT_RESOLVED && alert.severity == SEVERITY_RED);
    assert_int_equal(alert.revision, 4);
    assert_string_equal(alert.summary, "it's 7 s");
    assert_int_equal(alert.ended_us, T0_US + 8 * US_PER_S);
    assert_int_equal(alert.strip_from_us, T0_US - 10 * US_PER_S);
    assert_int_equal(alert.strip_to_us, T0_US + 18 * US_PER_S);

    assert_true(apply("chest", true, SEVERITY_YELLOW, 9000, "again"));
    assert_string_not_equal(alert.id, first.id);
    assert_int_equal(alert.strip_to_us - alert.strip_from_us, 120 * US_PER_S);
    assert_false(alerts_find(db, "none", &alert));
}

TEST(only_a_graver_turn_undoes_an_acknowledgement)
{
    assert_true(apply("chest", true, SEVERITY_YELLOW, 3, "3 s"));
    assert_true(alerts_acknowledge(db, &alert, "ward", "", T0_US));
    assert_false(alerts_acknowledge(db, &alert, "other", "", T0_US));
    assert_true(apply("chest", true, SEVERITY_YELLOW, 4, "4 s"));
    assert_int_equal(alert.state, ALERT_ACKNOWLEDGED);
    assert_string_equal(alert.acknowledged_by, "ward");
    assert_true(apply("chest", true, SEVERITY_RED, 6, "6 s"));
    assert_true(alert.state == ALERT_OPEN && !alert.acknowledged_us && !alert.acknowledged_by[0]);
    assert_true(apply("chest", false, SEVERITY_INFO, 7, ""));
    assert_true(alerts_acknowledge(db, &alert, "ward", "", T0_US));
    assert_int_equal(alert.state, ALERT_RESOLVED);
}

static void note_device(void *context, const struct alert *found)
{
    text_append(context, NAME_SIZE, "%s", found->device);
}

static void expect_devices(struct alert_filter filter, struct span range, const char *expected)
{
    char found[NAME_SIZE] = "";
    struct page page = {0};
    do {
        page = (struct page){.range = range, .after = page.next, .limit = 2};
        alerts_each(db, &filter, &page, note_device, found);
    } while (page.next);
    assert_string_equal(found, expected);
}

TEST(lists_are_filtered_and_newest_first)
{
    assert_true(apply("a", true, SEVERITY_RED, 6, "x"));
    assert_true(apply("b", true, SEVERITY_YELLOW, 3, "x"));
    assert_true(alerts_acknowledge(db, &alert, "ward", "", T0_US));
    assert_true(apply("c", true, SEVERITY_YELLOW, 3, "x"));
    assert_true(apply("a", false, SEVERITY_INFO, 7, ""));
    expect_devices((struct alert_filter){.kind = "pause"}, ALL_TIME, "cba");
    expect_devices((struct alert_filter){.kind = "lead_off"}, ALL_TIME, "");
    expect_devices((struct alert_filter){.device = "b"}, ALL_TIME, "b");
    expect_devices((struct alert_filter){.severity = "red"}, ALL_TIME, "a");
    expect_devices((struct alert_filter){.state = "open"}, ALL_TIME, "c");
    expect_devices((struct alert_filter){.acknowledged = "true"}, ALL_TIME, "b");
    expect_devices((struct alert_filter){.acknowledged = "false"}, ALL_TIME, "ca");
    expect_devices((struct alert_filter){0}, (struct span){T0_US, T0_US + 1}, "cba");
    expect_devices((struct alert_filter){0}, (struct span){0, T0_US}, "");
}

static void reminds_of_a_resolved_alert_three_times(void **state)
{
    (void)state;
    const int64_t interval_us = 900 * US_PER_S;
    struct condition pause = {.severity = SEVERITY_RED, .present = true, .started_us = T0_US};
    int64_t now_us = T0_US;
    assert_true(alerts_apply(db, "chest", &pause, now_us, &alert));
    assert_false(alerts_remind(db, interval_us, now_us + interval_us - 1, &alert));
    for (int i = 0; i < 5; i++)
        assert_true(alerts_remind(db, interval_us, now_us += interval_us, &alert));
    pause.present = false;
    assert_true(alerts_apply(db, "chest", &pause, now_us, &alert));
    for (int i = 0; i < 5; i++)
        assert_int_equal(alerts_remind(db, interval_us, now_us += interval_us, &alert), i < 3);
}

static void a_clock_set_back_ends_a_snooze(void **state)
{
    (void)state;
    struct condition pause = {.severity = SEVERITY_RED, .present = true, .started_us = T0_US};
    assert_true(alerts_apply(db, "chest", &pause, T0_US, &alert));
    assert_true(alerts_snooze(db, &alert, US_PER_S, T0_US));
    assert_false(alerts_end_snooze(db, T0_US + US_PER_S - 1, &alert));
    assert_true(alerts_end_snooze(db, T0_US - 3600 * US_PER_S, &alert));
    assert_int_equal(alert.snoozed_until_us, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(reminds_of_a_resolved_alert_three_times),
        STORE_TEST(a_clock_set_back_ends_a_snooze),
        STORE_TEST(one_condition_is_one_alert_across_restarts),
        STORE_TEST(only_a_graver_turn_undoes_an_acknowledgement),
        STORE_TEST(lists_are_filtered_and_newest_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
