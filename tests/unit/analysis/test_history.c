#include <math.h>

#include "analysis/history.h"
#include "tests/unit/support/test.h"

static struct history history;

static double wave_uv(double time_s)
{
    return 1000 * sin(2 * M_PI * 3 * time_s);
}

static void start(double rate_hz)
{
    const struct signal_layout layout = {rate_hz, 1, {{"I", CHANNEL_ECG, 0.5, 1024}}};
    history_init(&history, &layout, (const size_t[]){0}, 1);
}

static void feed(double rate_hz, int from_s, int to_s)
{
    for (int64_t n = llround(from_s * rate_hz); n < llround(to_s * rate_hz); n++)
        history_add(&history, (int32_t[]){1024 + (int32_t)lround(2 * wave_uv((double)n / rate_hz))},
                    1);
    history_reveal(&history, history.frame);
}

TEST(any_rate_gives_the_same_microvolts_at_the_same_times_also_after_a_gap)
{
    uint64_t seed = 1;
    for (int round = 0; round < 40; round++) {
        double rate_hz = (double)random_between(&seed, RATE_MIN_HZ * 8L, RATE_MAX_HZ * 8L) / 8;
        float uv[HISTORY_HZ];
        start(rate_hz);
        feed(rate_hz, 0, 2);
        history_skip(&history, llround(1000 * rate_hz) - llround(2 * rate_hz));
        feed(rate_hz, 1000, 1003);
        assert_false(history_read(&history, 0, 999L * HISTORY_HZ, HISTORY_HZ, uv));
        assert_false(history_read(&history, 0, 1003L * HISTORY_HZ, HISTORY_HZ, uv));
        assert_true(history_read(&history, 0, 1001L * HISTORY_HZ, HISTORY_HZ, uv));
        for (int i = 0; i < HISTORY_HZ; i++)
            assert_true(fabs(uv[i] - wave_uv(1001 + (double)i / HISTORY_HZ)) < 6);
        history_free(&history);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_rate_gives_the_same_microvolts_at_the_same_times_also_after_a_gap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
