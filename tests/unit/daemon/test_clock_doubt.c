#include "core/timestamp.h"
#include "daemon/clock_doubt.h"
#include "tests/unit/support/test.h"

#define HOUR_S 3600
#define DAY_S 86400

static struct clock_doubt doubt;
static struct clock_config config;
static int64_t now_us;

static void begin(bool trusted)
{
    doubt = (struct clock_doubt){0};
    config = (struct clock_config){trusted, 600};
    now_us = 1700000000 * US_PER_S;
}

static void pass(int seconds, bool synchronised)
{
    for (int i = 0; i < seconds; i++)
        clock_doubt_wait(&doubt, &config, US_PER_S, now_us += US_PER_S, synchronised);
}

static void step(int64_t seconds)
{
    clock_doubt_step(&doubt, now_us, now_us + seconds * US_PER_S);
    now_us += seconds * US_PER_S;
}

#define expect(verdict, alert)                                                                     \
    assert_true(clock_doubt_verdict(&doubt, &config) == (verdict) &&                               \
                clock_doubt_condition(&doubt, &config).present == (alert))

TEST(a_machine_that_never_had_ntp_is_in_doubt_but_not_nagged)
{
    begin(false);
    pass(3 * DAY_S, false);
    expect(DOUBT_UNSYNCHRONISED, false);
    config.trusted = true;
    expect(DOUBT_NONE, false);
}

TEST(losing_ntp_is_told_after_a_day)
{
    begin(false);
    pass(1, true);
    expect(DOUBT_NONE, false);
    pass(DAY_S - 1, false);
    expect(DOUBT_UNSYNCHRONISED, false);
    pass(1, false);
    expect(DOUBT_UNSYNCHRONISED, true);
    pass(1, true);
    expect(DOUBT_NONE, false);
}

TEST(any_step_is_doubted_for_a_while_and_a_large_one_is_told)
{
    static const int steps_s[] = {2, -2, 10, 400 * DAY_S};
    for (size_t i = 0; i < COUNT_OF(steps_s); i++) {
        begin(true);
        step(steps_s[i]);
        pass(599, true);
        expect(DOUBT_JUMPED, steps_s[i] >= 10);
        pass(1, true);
        expect(DOUBT_NONE, false);
    }
}

TEST(a_clock_is_behind_until_it_catches_up_is_vouched_for_or_has_lasted_a_day)
{
    static const struct {
        int back_s, lasts_s;
        bool synchronised;
    } cases[] = {{HOUR_S, HOUR_S, false}, {HOUR_S, 600, true}, {400 * DAY_S, DAY_S, false}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        begin(false);
        step(-cases[i].back_s);
        pass(cases[i].lasts_s - 1, cases[i].synchronised);
        expect(DOUBT_BEHIND, true);
        assert_int_equal(clock_doubt_condition(&doubt, &config).severity, SEVERITY_YELLOW);
        pass(1, cases[i].synchronised);
        expect(cases[i].synchronised ? DOUBT_NONE : DOUBT_UNSYNCHRONISED, false);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_machine_that_never_had_ntp_is_in_doubt_but_not_nagged),
        cmocka_unit_test(losing_ntp_is_told_after_a_day),
        cmocka_unit_test(any_step_is_doubted_for_a_while_and_a_large_one_is_told),
        cmocka_unit_test(a_clock_is_behind_until_it_catches_up_is_vouched_for_or_has_lasted_a_day),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
