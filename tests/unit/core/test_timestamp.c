#include "tests/unit/support/test.h"

#include <time.h>

#include "core/timestamp.h"

static int64_t parsed(const char *text)
{
    int64_t time_us = 0;
    assert_true(timestamp_parse(text, &time_us));
    return time_us;
}

TEST(offsets_and_fractions_are_read)
{
    const int64_t noon = 1797854400 * US_PER_S;
    assert_int_equal(parsed("2026-12-21T12:00:00Z"), noon);
    assert_int_equal(parsed("2026-12-21t13:30:00+01:30"), noon);
    assert_int_equal(parsed("2026-12-21T13:30:00 01:30"), noon);
    assert_int_equal(parsed("2026-12-21 07:00:00-05:00"), noon);
    assert_int_equal(parsed("2026-12-21T12:00:00.123456789z"), noon + 123456);
}

TEST(what_is_not_rfc_3339_is_refused)
{
    const char *bad[] = {"",
                         "yesterday",
                         "2026-12-21",
                         "2026-12-21T12:00:00",
                         "2026-02-29T12:00:00Z",
                         "2026-00-10T12:00:00Z",
                         "2026-12-21T24:00:00Z",
                         "2026-12-21T12:00:00.Z",
                         "2026-12-21T12:00:00+01",
                         "2026-12-21T12:00:00Zx"};
    int64_t time_us;
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(timestamp_parse(bad[i], &time_us));
}

TEST(the_calendar_agrees_with_the_c_library)
{
    uint64_t seed = 1;
    for (int i = 0; i < 20000; i++) {
        time_t seconds = (time_t)random_between(&seed, INT32_MIN, INT32_MAX);
        struct tm parts;
        char expected[32];
        strftime(expected, sizeof expected, "%FT%T.250Z", gmtime_r(&seconds, &parts));
        assert_string_equal(timestamp_format(seconds * US_PER_S + 250999).text, expected);
    }
}

TEST(any_time_survives_formatting_and_parsing)
{
    uint64_t seed = 2;
    int64_t first_ms = parsed("0000-01-01T00:00:00Z") / US_PER_MS;
    int64_t last_ms = parsed("9999-12-31T23:59:59.999Z") / US_PER_MS;
    for (int i = 0; i < 20000; i++) {
        int64_t time_us = random_between(&seed, first_ms, last_ms) * US_PER_MS;
        assert_int_equal(parsed(timestamp_format(time_us).text), time_us);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(offsets_and_fractions_are_read),
        cmocka_unit_test(what_is_not_rfc_3339_is_refused),
        cmocka_unit_test(the_calendar_agrees_with_the_c_library),
        cmocka_unit_test(any_time_survives_formatting_and_parsing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
