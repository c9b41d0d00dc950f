#include "storage/envelope.h"
#include "tests/unit/storage/store.h"

#define PERIOD_US (10 * US_PER_MS)
#define SPIKE 30000

static int32_t sample_at(int64_t index)
{
    return index % 7919 == 0 ? SPIKE + (int32_t)(index / 7919) : (int32_t)(index * 37 % 101);
}

static void append(int64_t first, size_t count, int64_t period_us)
{
    static int32_t samples[BLOCK_MAX_SAMPLES];
    for (size_t i = 0; i < count; i++)
        samples[i] = sample_at(first + (int64_t)i);
    int64_t start_us = T0_US + first * period_us;
    waveform_append(db, &channel, (struct span){start_us, start_us + (int64_t)count * period_us},
                    samples, count, GAP_LINK);
}

/* Each column spans its own samples, and none from further away than the edge. */
static int64_t check(int64_t total, int64_t period_us, struct span range, int64_t width)
{
    AUTO_FREE struct envelope *envelope = envelope_read(db, &channel, range, (size_t)width);
    int64_t length_us = range.end_us - range.start_us, edge_us = envelope->edge_us;
    for (int64_t i = 0; i < width; i++) {
        int64_t start_us = range.start_us + (length_us * i + width - 1) / width - T0_US;
        int64_t end_us = range.start_us + (length_us * (i + 1) + width - 1) / width - T0_US;
        struct envelope_column own = {INT64_MAX, INT64_MIN}, near = own;
        for (int64_t n = MAX(start_us - edge_us + period_us - 1, 0) / period_us;
             n < total && n * period_us < end_us + edge_us; n++) {
            int64_t value = sample_at(n);
            near = (struct envelope_column){MIN(near.least, value), MAX(near.most, value)};
            if (n * period_us >= start_us && n * period_us < end_us)
                own = (struct envelope_column){MIN(own.least, value), MAX(own.most, value)};
        }
        const struct envelope_column got = envelope->columns[i];
        assert_true(got.least <= own.least && got.most >= own.most);
        assert_true(got.least >= near.least && got.most <= near.most);
    }
    return edge_us;
}

static void is_exact_until_there_are_too_many_samples(void **state)
{
    (void)state;
    const int64_t block = BLOCK_MAX_US / PERIOD_US, total = ENVELOPE_EXACT_SAMPLES + 9 * block;
    for (int64_t first = 0; first < total; first += block)
        append(first, (size_t)block, PERIOD_US);
    for (int64_t round = 0; round < 40; round++) {
        int64_t start_us = T0_US + (round - 2) * 7654321;
        const struct span range = {start_us, start_us + 1 + round * round * round * 4567};
        assert_int_equal(check(total, PERIOD_US, range, 1 + round * 389 % 1500), 0);
    }
    const struct span all = {T0_US - 12345, T0_US + (total + 9 * block) * PERIOD_US};
    assert_int_equal(check(total, PERIOD_US, all, 333), BLOCK_MAX_US);
}

static void goes_by_the_hour_over_weeks(void **state)
{
    (void)state;
    const int64_t total = ENVELOPE_MAX_BLOCKS + 100;
    for (int64_t first = 0; first < total; first++)
        append(first, 1, BLOCK_MAX_US);
    const struct span all = {T0_US + 1, T0_US + total * BLOCK_MAX_US};
    assert_int_equal(check(total, BLOCK_MAX_US, all, 1000), 3600 * US_PER_S);
}

static void converts_a_former_calibration(void **state)
{
    (void)state;
    append(0, 100, PERIOD_US);
    channel.uv_per_count *= 4;
    channel.baseline = 10;
    const struct span range = {T0_US, T0_US + PERIOD_US};
    AUTO_FREE struct envelope *envelope = envelope_read(db, &channel, range, 1);
    assert_int_equal(envelope->columns[0].most, (SPIKE - 1024) / 4 + 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(is_exact_until_there_are_too_many_samples),
        STORE_TEST(goes_by_the_hour_over_weeks),
        STORE_TEST(converts_a_former_calibration),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
