#include <stdlib.h>

#include "daemon/sample_clock.h"
#include "tests/unit/support/test.h"

#define RATE_HZ 250
#define BATCH 10
#define START_US (INT64_C(1800000000) * US_PER_S)

static struct sample_clock timer;
static uint64_t seed = 1;

/* Plays a device that is `speed` times as fast as it says, heard with up to `jitter_us` of delay.
 * Returns how far the clock ends from the true time, or INT64_MAX if it gave up. */
static int64_t play(double speed, int64_t jitter_us, int seconds)
{
    int64_t true_us = START_US, end_us = START_US;
    sample_clock_init(&timer, RATE_HZ);
    sample_clock_set(&timer, START_US, START_US);
    for (int64_t frame = BATCH; frame <= (int64_t)seconds * RATE_HZ; frame += BATCH) {
        true_us = START_US + s_to_us((double)frame / RATE_HZ / speed);
        struct span span = sample_clock_advance(&timer, BATCH);
        assert_int_equal(span.start_us, end_us);
        assert_in_range(span.end_us - span.start_us, 38900, 41100);
        end_us = span.end_us;
        if (!sample_clock_observe(&timer, true_us + random_between(&seed, 0, jitter_us)))
            return INT64_MAX;
    }
    return llabs(end_us - true_us);
}

TEST(a_drifting_crystal_is_followed_without_a_gap)
{
    static const double speeds[] = {0.985, 0.999, 0.99995, 1, 1.00005, 1.001, 1.015};
    for (size_t i = 0; i < COUNT_OF(speeds); i++)
        assert_in_range(play(speeds[i], 300 * US_PER_MS, 3600), 0, 10 * US_PER_MS);
}

TEST(a_stream_that_keeps_falling_behind_is_given_up)
{
    assert_int_equal(play(0.8, 0, 60), INT64_MAX);
}

TEST(a_quick_replay_keeps_its_stated_rate)
{
    play(20, 0, 1000);
    assert_int_equal(sample_clock_end(&timer), START_US + 1000 * US_PER_S);
    assert_in_range(timer.measured_hz, 19 * RATE_HZ, 21 * RATE_HZ);
}

TEST(a_stall_whose_backlog_arrives_is_neither_a_gap_nor_a_wrong_rate)
{
    const int64_t batch_us = BATCH * US_PER_S / RATE_HZ;
    for (int64_t length_us = US_PER_S; length_us < 30 * US_PER_S; length_us *= 3)
        for (int64_t from_us = 20 * US_PER_S; from_us < 31 * US_PER_S; from_us += batch_us) {
            sample_clock_init(&timer, RATE_HZ);
            sample_clock_set(&timer, START_US, START_US);
            for (int64_t at_us = batch_us; at_us < 100 * US_PER_S; at_us += batch_us) {
                int64_t heard_us = at_us < from_us ? at_us : MAX(at_us, from_us + length_us);
                sample_clock_advance(&timer, BATCH);
                assert_true(sample_clock_observe(&timer, START_US + heard_us));
                if (timer.measured_hz > 0)
                    assert_in_range(timer.measured_hz, RATE_HZ - 2, RATE_HZ + 2);
            }
        }
}

TEST(a_past_frame_keeps_its_time_through_steering_and_gaps)
{
    enum {
        STEPS = 400
    };
    struct clock_knot seen[STEPS];
    int64_t now_us = START_US;
    sample_clock_init(&timer, RATE_HZ);
    sample_clock_set(&timer, now_us, now_us);
    for (size_t i = 0; i < STEPS; i++) {
        sample_clock_advance(&timer, RATE_HZ);
        seen[i] = (struct clock_knot){timer.frame, sample_clock_end(&timer)};
        now_us += 1005 * US_PER_MS;
        assert_true(sample_clock_observe(&timer, now_us));
        if (random_between(&seed, 0, 50) == 0) {
            now_us += random_between(&seed, -100, 100) * US_PER_S;
            assert_true(sample_clock_set(&timer, now_us, now_us) > 0);
        }
    }
    for (size_t i = 0; i < STEPS; i++)
        assert_in_range(sample_clock_time(&timer, (double)seen[i].frame), seen[i].time_us - 1,
                        seen[i].time_us + 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_drifting_crystal_is_followed_without_a_gap),
        cmocka_unit_test(a_stream_that_keeps_falling_behind_is_given_up),
        cmocka_unit_test(a_quick_replay_keeps_its_stated_rate),
        cmocka_unit_test(a_stall_whose_backlog_arrives_is_neither_a_gap_nor_a_wrong_rate),
        cmocka_unit_test(a_past_frame_keeps_its_time_through_steering_and_gaps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
