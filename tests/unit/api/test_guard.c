#include "api/guard.h"
#include "core/text.h"
#include "tests/unit/support/test.h"

TEST(a_name_waits_twice_as_long_each_time_until_forgiven_or_forgotten)
{
    struct guard *guard = guard_new();
    int64_t now_us = US_PER_S;
    for (int round = 0; round < 3; round++) {
        for (int i = 0; i < GUARD_NAME_BURST; i++)
            assert_int_equal(guard_try(guard, "ana", now_us), 0);
        for (int i = 0; i < 12; i++) {
            int64_t wait_us = MIN(US_PER_S << i, GUARD_NAME_WAIT_MAX_US);
            assert_int_equal(guard_try(guard, "ANA", now_us), wait_us);
            now_us += wait_us;
            assert_int_equal(guard_try(guard, "ana", now_us), 0);
        }
        if (round == 0)
            guard_forgive(guard, "ana");
        else
            now_us += GUARD_MEMORY_US;
    }
    guard_free(guard);
}

TEST(many_names_are_slowed_together_and_do_not_push_one_out)
{
    struct guard *guard = guard_new();
    uint64_t seed = 7;
    int64_t now_us = 0, allowed = GUARD_NAME_BURST;
    for (int i = 0; i < GUARD_NAME_BURST; i++)
        assert_int_equal(guard_try(guard, "ana", now_us), 0);
    while (now_us < GUARD_MEMORY_US - 10 * US_PER_S) {
        char name[NAME_SIZE];
        now_us += random_between(&seed, 1, 2 * US_PER_S);
        text_format(name, sizeof name, "n%lld", (long long)now_us);
        allowed += guard_try(guard, name, now_us) == 0;
        assert_true(allowed <= GUARD_OVERALL_BURST + now_us / GUARD_OVERALL_INTERVAL_US);
    }
    assert_true(allowed > now_us / GUARD_OVERALL_INTERVAL_US);
    now_us += 3 * GUARD_OVERALL_INTERVAL_US;
    assert_int_equal(guard_try(guard, "ana", now_us), 0);
    assert_int_equal(guard_try(guard, "ana", now_us), 2 * US_PER_S);
    guard_free(guard);
}

TEST(right_passwords_are_never_slowed)
{
    struct guard *guard = guard_new();
    for (int i = 0; i < 3 * GUARD_OVERALL_BURST; i++) {
        assert_int_equal(guard_try(guard, "ana", US_PER_S), 0);
        guard_forgive(guard, "ana");
    }
    guard_free(guard);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_name_waits_twice_as_long_each_time_until_forgiven_or_forgotten),
        cmocka_unit_test(many_names_are_slowed_together_and_do_not_push_one_out),
        cmocka_unit_test(right_passwords_are_never_slowed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
