#include "storage/measurements.h"
#include "tests/unit/storage/store.h"

#define MINUTE_US (60 * US_PER_S)
#define HOUR_US (60 * MINUTE_US)
#define DAY_US (24 * HOUR_US)
#define MONDAY_US (1699833600 * US_PER_S)
#define VALUE_COUNT 3000

static struct measurement added[VALUE_COUNT], seen[VALUE_COUNT];
static struct trend_bucket buckets[VALUE_COUNT];
static size_t seen_count;

static void see(void *context, const struct measurement *measurement)
{
    (void)context;
    assert_true(seen_count < VALUE_COUNT);
    seen[seen_count++] = *measurement;
}

static void see_bucket(void *context, const struct trend_bucket *bucket)
{
    (void)context;
    assert_true(seen_count < VALUE_COUNT);
    buckets[seen_count++] = *bucket;
}

/* Over three weeks, out of order, and many at the same instant. */
static void add_at_random(void)
{
    uint64_t seed = 4;
    for (size_t i = 0; i < VALUE_COUNT; i++) {
        added[i] = (struct measurement){(enum measurement_kind)random_between(&seed, 0, 1),
                                        MONDAY_US + random_between(&seed, 0, 4000) * 451 * US_PER_S,
                                        (double)i};
        measurements_add_weighted(db, device_id, &added[i], 1);
    }
}

static void read_trend(int64_t bucket_us, struct span range)
{
    struct page page = {0};
    seen_count = 0;
    do {
        page = (struct page){.range = range, .after = page.next, .limit = 2};
        measurements_trend(db, device_id, (struct trend){"battery_v", bucket_us}, &page, see_bucket,
                           NULL);
    } while (page.next);
}

static struct trend_bucket count_by_hand(struct span span)
{
    struct trend_bucket bucket = {.least = VALUE_COUNT};
    for (const struct measurement *each = added; each < added + VALUE_COUNT; each++) {
        if (each->kind != MEASURED_BATTERY_V || each->time_us < span.start_us ||
            each->time_us >= span.end_us)
            continue;
        bucket.count++;
        bucket.least = MIN(bucket.least, each->value);
        bucket.most = MAX(bucket.most, each->value);
        bucket.mean += (each->value - bucket.mean) / (double)bucket.count;
    }
    return bucket;
}

static void expect_trend(int64_t bucket_us, struct span range, int64_t origin_us)
{
    int64_t total = 0;
    read_trend(bucket_us, range);
    for (const struct trend_bucket *bucket = buckets; bucket < buckets + seen_count; bucket++) {
        int64_t end_us = MIN(bucket->start_us + bucket_us, range.end_us);
        struct trend_bucket expected = count_by_hand((struct span){bucket->start_us, end_us});
        assert_int_equal((bucket->start_us - origin_us) % bucket_us, 0);
        assert_int_equal(bucket->count, expected.count);
        assert_true(bucket->least == expected.least && bucket->most == expected.most);
        assert_float_equal(bucket->mean, expected.mean, 0.01);
        total += bucket->count;
    }
    assert_int_equal(total, count_by_hand(range).count);
    assert_true(total > 500);
}

TEST(trends_agree_with_a_count_by_hand)
{
    const int64_t lengths_us[] = {MINUTE_US, TREND_SUMMARY_US, HOUR_US, DAY_US, 7 * DAY_US};
    const int64_t nepal_midnight_us = MONDAY_US + DAY_US - 345 * MINUTE_US;
    add_at_random();
    for (size_t i = 0; i < COUNT_OF(lengths_us); i++) {
        expect_trend(lengths_us[i], ALL_TIME, MONDAY_US);
        expect_trend(lengths_us[i],
                     (struct span){nepal_midnight_us, nepal_midnight_us + 10 * DAY_US},
                     nepal_midnight_us);
    }
}

TEST(long_buckets_never_read_the_single_values)
{
    add_at_random();
    SQL_RUN(db, "DELETE FROM measurements");
    expect_trend(HOUR_US, ALL_TIME, MONDAY_US);
}

TEST(a_range_is_widened_to_whole_summaries)
{
    measurements_add_weighted(db, device_id, &(struct measurement){.time_us = MONDAY_US}, 1);
    read_trend(HOUR_US, (struct span){MONDAY_US + MINUTE_US, MONDAY_US + 2 * MINUTE_US});
    assert_int_equal(seen_count, 1);
    assert_int_equal(buckets[0].start_us, MONDAY_US);
}

static void expect_list(const char *name, struct span range, int64_t count)
{
    struct page page = {0};
    seen_count = 0;
    do {
        page = (struct page){.range = range, .after = page.next, .limit = 7};
        measurements_each(db, device_id, name, &page, see, NULL);
    } while (page.next);
    assert_int_equal(seen_count, count);
    for (size_t i = 1; i < seen_count; i++)
        assert_true(seen[i].time_us > seen[i - 1].time_us ||
                    (seen[i].time_us == seen[i - 1].time_us && seen[i].value > seen[i - 1].value));
}

TEST(pages_give_each_value_once_and_in_order)
{
    const struct span range = {MONDAY_US + DAY_US, MONDAY_US + 9 * DAY_US};
    struct measurement last;
    add_at_random();
    expect_list(NULL, ALL_TIME, VALUE_COUNT);
    expect_list("battery_v", range, count_by_hand(range).count);
    expect_list("battery_v", ALL_TIME, count_by_hand(ALL_TIME).count);
    assert_true(measurements_last(db, device_id, MEASURED_BATTERY_V, &last));
    assert_true(last.value == seen[seen_count - 1].value);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(trends_agree_with_a_count_by_hand),
        STORE_TEST(long_buckets_never_read_the_single_values),
        STORE_TEST(a_range_is_widened_to_whole_summaries),
        STORE_TEST(pages_give_each_value_once_and_in_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
