#include <stdlib.h>

#include "firmware/pacing/egm.h"
#include "tests/unit/support/test.h"

#define SAMPLES (40 * EGM_RATE_HZ)
#define START_MS (UINT32_MAX - 15000)

static struct egm egm;
static int16_t signal_uv[SAMPLES][CHAMBER_COUNT];

static uint32_t time_ms(int sample)
{
    return START_MS + (uint32_t)sample * 5 / 2;
}

/* In blocks of random size, with a marker each second. */
static void feed(uint64_t *seed, int from, int to)
{
    while (from < to) {
        int count = (int)random_between(seed, 1, to - from < 90 ? to - from : 90);
        for (int i = from; i < from + count; i++) {
            if (i % EGM_RATE_HZ == 200)
                egm_mark(&egm, MARKER_VS, time_ms(i));
        }
        egm_feed(&egm, (const int16_t(*)[CHAMBER_COUNT])signal_uv + from, (size_t)count,
                 time_ms(from + count - 1));
        from += count;
    }
}

static void assert_block_close(int first, int index, enum chamber chamber)
{
    int peak_uv = 72;
    for (int i = index; i < index + EGM_BLOCK_SAMPLES; i++) {
        if (abs(signal_uv[first + i][chamber]) > peak_uv)
            peak_uv = abs(signal_uv[first + i][chamber]);
    }
    for (int i = index; i < index + EGM_BLOCK_SAMPLES; i++) {
        int error_uv = egm_sample_uv(&egm, (uint16_t)i, chamber) - signal_uv[first + i][chamber];
        assert_true(abs(error_uv) <= peak_uv / 9);
    }
}

TEST(twelve_seconds_around_a_trigger_are_kept_within_the_stated_error)
{
    for (uint64_t round = 0; round < 30; round++) {
        uint64_t seed = round;
        for (int i = 0; i < SAMPLES * CHAMBER_COUNT; i++) {
            int64_t size = INT64_C(32768) >> ((i / 64 + i % 2 * 5) % 12);
            signal_uv[i / 2][i % 2] = (int16_t)random_between(&seed, -size, size - 1);
        }
        egm = (struct egm){0};
        struct egm_episode episode;
        int trigger = (int)random_between(&seed, 3300, 14000);
        feed(&seed, 0, trigger);
        egm_trigger(&egm, EGM_PMT, time_ms(trigger));
        egm_trigger(&egm, EGM_NOISE, time_ms(trigger));
        assert_false(egm_episode(&egm, &episode));
        feed(&seed, trigger, SAMPLES);
        assert_true(egm_episode(&egm, &episode));
        assert_int_equal(episode.trigger, EGM_PMT);
        assert_int_equal(episode.sample_count, 4800);
        assert_in_range(episode.trigger_ms - episode.start_ms, 7955, 8000);
        assert_int_equal(episode.marker_count, 12);
        for (uint8_t i = 0; i < 12; i++)
            assert_int_equal((egm_marker(&egm, i).time_ms - episode.start_ms) / 1000, i);
        int first = (int)((episode.start_ms - START_MS + 1) * 2 / 5);
        for (int i = 0; i < 4800; i += EGM_BLOCK_SAMPLES) {
            assert_block_close(first, i, ATRIUM);
            assert_block_close(first, i, VENTRICLE);
        }
    }
}

TEST(an_episode_stays_until_released_and_never_spans_a_gap)
{
    uint64_t seed = 1;
    struct egm_episode episode;
    egm = (struct egm){0};
    feed(&seed, 0, 1600);
    feed(&seed, 2000, 2800);
    egm_trigger(&egm, EGM_NOISE, time_ms(2800));
    feed(&seed, 2800, 3200);
    feed(&seed, 3600, 8000);
    egm_trigger(&egm, EGM_PMT, time_ms(8000));
    assert_true(egm_episode(&egm, &episode));
    assert_int_equal(episode.trigger, EGM_NOISE);
    assert_int_equal(episode.sample_count, 1200);
    assert_int_equal(episode.marker_count, 3);
    assert_int_equal(egm.missed_triggers, 1);

    egm_release(&egm);
    assert_false(egm_episode(&egm, &episode));
    for (uint32_t i = 0; i < 200; i++)
        egm_mark(&egm, MARKER_AR, time_ms(8000) + 10 + i);
    egm_trigger(&egm, EGM_PMT, time_ms(8100));
    feed(&seed, 8000, 12000);
    assert_true(egm_episode(&egm, &episode));
    assert_int_equal(episode.trigger, EGM_PMT);
    assert_int_equal(episode.marker_count, EGM_MARKERS_MAX);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(twelve_seconds_around_a_trigger_are_kept_within_the_stated_error),
        cmocka_unit_test(an_episode_stays_until_released_and_never_spans_a_gap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
