#include "api/guard.h"
#include "core/text.h"
#include "tests/unit/support/test.h"

static struct guard_attempt attempt_of(const char *name, int address)
{
    return (struct guard_attempt){name, {{(uint8_t)address}}, .is_account = name[0] != 'n'};
}

static struct guard_verdict try(struct guard *guard, const char *name, int address, int64_t now_us)
{
    const struct guard_attempt attempt = attempt_of(name, address);
    return guard_try(guard, &attempt, now_us);
}

TEST(a_name_waits_twice_as_long_each_time_until_forgiven_or_forgotten)
{
    struct guard *guard = guard_new();
    int64_t now_us = US_PER_S;
    for (int round = 0; round < 3; round++) {
        for (int i = 0; i < GUARD_NAME_BURST; i++)
            assert_int_equal(try(guard, "ana", 1, now_us).wait_us, 0);
        for (int i = 0; i < 12; i++) {
            struct guard_verdict verdict = try(guard, "ANA", 1, now_us);
            assert_int_equal(verdict.action, GUARD_REFUSE);
            assert_int_equal(verdict.wait_us, MIN(US_PER_S << i, GUARD_NAME_WAIT_MAX_US));
            now_us += verdict.wait_us;
            assert_int_equal(try(guard, "ana", 1, now_us).wait_us, 0);
        }
        if (round == 0)
            guard_forgive(guard, "ana");
        else
            now_us += GUARD_MEMORY_US;
    }
    guard_free(guard);
}

TEST(a_flood_costs_little_and_neither_blocks_an_account_nor_clears_its_count)
{
    struct guard *guard = guard_new();
    uint64_t seed = 7;
    int64_t now_us = 0, hashed = GUARD_NAME_BURST;
    for (int i = 0; i < GUARD_NAME_BURST; i++)
        assert_int_equal(try(guard, "ana", 1, now_us).wait_us, 0);
    for (int i = 0; i < 4500; i++) {
        char name[NAME_SIZE];
        now_us += random_between(&seed, 1, 100 * US_PER_MS);
        text_format(name, sizeof name, "n%d", i);
        hashed += try(guard, name, 1, now_us).action == GUARD_CHECK;
        assert_true(hashed <= GUARD_OVERALL_BURST + now_us / GUARD_OVERALL_INTERVAL_US);
    }
    struct guard_verdict ben = try(guard, "ben", 1, now_us), none = try(guard, "nemo", 1, now_us);
    assert_true(ben.action == GUARD_CHECK && none.action == GUARD_FEIGN);
    assert_true(ben.wait_us > 0 && ben.wait_us == none.wait_us);
    assert_int_equal(try(guard, "ana", 1, now_us).action, GUARD_CHECK);
    assert_int_equal(try(guard, "ana", 1, now_us).wait_us, 2 * US_PER_S);
    guard_free(guard);
}

TEST(a_guesser_neither_blocks_the_owner_elsewhere_nor_gains_by_her_sign_in)
{
    struct guard *guard = guard_new();
    while (try(guard, "ana", 1, US_PER_S).action == GUARD_CHECK)
        continue;
    const struct guard_attempt owner = attempt_of("ana", 2);
    for (int i = 0; i < 3 * GUARD_OVERALL_BURST; i++) {
        struct guard_verdict verdict = guard_try(guard, &owner, US_PER_S);
        assert_true(verdict.action == GUARD_CHECK && verdict.wait_us == 0);
        guard_pass(guard, &owner, verdict);
    }
    assert_int_equal(try(guard, "ana", 1, US_PER_S).action, GUARD_REFUSE);
    guard_free(guard);
}

TEST(many_addresses_buy_only_so_many_guesses)
{
    struct guard *guard = guard_new();
    int checked = 0;
    for (int i = 0; i < 2000; i++)
        checked += try(guard, "ana", i % 200, US_PER_S).action == GUARD_CHECK;
    assert_int_equal(checked, (GUARD_NAME_PEERS + 1) * GUARD_NAME_BURST);
    guard_free(guard);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_name_waits_twice_as_long_each_time_until_forgiven_or_forgotten),
        cmocka_unit_test(a_flood_costs_little_and_neither_blocks_an_account_nor_clears_its_count),
        cmocka_unit_test(a_guesser_neither_blocks_the_owner_elsewhere_nor_gains_by_her_sign_in),
        cmocka_unit_test(many_addresses_buy_only_so_many_guesses),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
