#include "tests/unit/support/test.h"

#include <math.h>

#include "firmware/bench/pacer.h"

TEST(keeps_a_fractional_rate_for_an_hour_however_it_is_polled)
{
    uint64_t seed = 1;
    const int64_t hour_us = 3600 * US_PER_S;
    struct pacer pacer = pacer_start(513.625, 0);
    size_t steps = 0;
    for (int64_t now_us = 0; now_us < hour_us; now_us += random_between(&seed, 0, 500000)) {
        steps += pacer_take(&pacer, now_us, SIZE_MAX);
        assert_true(pacer_next_us(&pacer) > now_us);
    }
    steps += pacer_take(&pacer, hour_us, SIZE_MAX);
    assert_int_equal(steps, 1849050 + 1);
}

TEST(what_does_not_fit_stays_due)
{
    struct pacer pacer = pacer_start(100, 0);
    assert_int_equal(pacer_take(&pacer, 95 * US_PER_MS, 4), 4);
    assert_int_equal(pacer_take(&pacer, 95 * US_PER_MS, 100), 6);
    assert_int_equal(pacer_take(&pacer, 95 * US_PER_MS, 100), 0);
}

TEST(a_suspend_is_not_made_up_for)
{
    struct pacer pacer = pacer_start(100, 0);
    assert_int_equal(pacer_take(&pacer, 60 * US_PER_S, 1000), 1);
    assert_int_equal(pacer_next_us(&pacer), 60 * US_PER_S + 10 * US_PER_MS);
}

TEST(an_infinite_rate_never_waits)
{
    struct pacer pacer = pacer_start(INFINITY, 7);
    assert_int_equal(pacer_take(&pacer, 7, 1000), 1000);
    assert_int_equal(pacer_next_us(&pacer), 7);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keeps_a_fractional_rate_for_an_hour_however_it_is_polled),
        cmocka_unit_test(what_does_not_fit_stays_due),
        cmocka_unit_test(a_suspend_is_not_made_up_for),
        cmocka_unit_test(an_infinite_rate_never_waits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
