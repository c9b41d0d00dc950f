#include <string.h>

#include "formats/json_followup.h"
#include "formats/json_records.h"
#include "storage/interrogations.h"
#include "storage/measurements.h"
#include "tests/unit/storage/store.h"

#define HOUR_US (3600 * US_PER_S)
#define BIN_60_BPM 3

static struct interrogation counts(uint64_t run, int64_t counted_s, int64_t paced, int64_t sensed)
{
    struct interrogation made = {.run = run,
                                 .counted_s = counted_s,
                                 .markers = {[MARK_VP] = paced, [MARK_VS] = sensed},
                                 .histogram = {.first_bpm = 30, .bin_bpm = 10, .bin_count = 20}};
    made.histogram.counts[SERIES_V_PACED][BIN_60_BPM] = paced;
    measurements_set(&made.measurements, MEASURED_BATTERY_V, 2.8);
    return made;
}

static struct followup add(int64_t hour, struct interrogation interrogation)
{
    struct followup stored;
    interrogation.time_us = T0_US + hour * HOUR_US;
    int64_t id = interrogations_add(db, device_id, &interrogation).id;
    assert_true(interrogations_last(db, device_id, &stored));
    assert_int_equal(stored.id, id);
    return stored;
}

static double latest(enum measurement_kind kind)
{
    struct measurement measurement;
    return measurements_last(db, device_id, kind, &measurement) ? measurement.value : -1;
}

TEST(a_period_is_the_difference_from_the_one_before)
{
    assert_false(add(1, counts(7, 3600, 3000, 1000)).restarted);
    assert_float_equal(latest(MEASURED_V_PACED_PERCENT), 75, 1e-6);
    store_reopen();
    struct interrogation second = counts(7, 7200, 3300, 4600);
    second.markers[MARK_VSP] = 100;
    second.mode_switch_s = 900;
    struct followup stored = add(2, second);
    assert_false(stored.restarted);
    assert_int_equal(stored.total.markers[MARK_VP], 3300);
    assert_int_equal(stored.period.histogram.counts[SERIES_V_PACED][BIN_60_BPM], 300);
    assert_true(stored.measurements.values[MEASURED_BATTERY_V] == 2.8);
    assert_float_equal(latest(MEASURED_V_PACED_PERCENT), 10, 1e-6);
    assert_float_equal(latest(MEASURED_MODE_SWITCH_PERCENT), 25, 1e-6);
    /* No atrial beat was counted, which is not 0 %. */
    assert_true(latest(MEASURED_A_PACED_PERCENT) == -1);
}

TEST(after_a_restart_the_counts_stand_alone)
{
    add(1, counts(7, 100, 50, 50));
    /* Every count is higher, so only the run tells. */
    assert_true(add(2, counts(8, 1000, 200, 800)).restarted);
    assert_float_equal(latest(MEASURED_V_PACED_PERCENT), 20, 1e-6);
    /* The same run, but a count has fallen. */
    assert_true(add(3, counts(8, 2000, 100, 900)).restarted);
    assert_float_equal(latest(MEASURED_V_PACED_PERCENT), 10, 1e-6);
}

static void keep_bucket(void *kept, const struct trend_bucket *bucket)
{
    *(struct trend_bucket *)kept = *bucket;
}

TEST(a_short_period_counts_for_little_in_a_mean)
{
    struct trend_bucket bucket = {0};
    add(2, counts(7, 990, 0, 990));
    add(3, counts(7, 1000, 10, 990));
    measurements_trend(db, device_id, (struct trend){"v_paced_percent", 24 * HOUR_US},
                       &(struct page){.range = ALL_TIME, .limit = 1}, keep_bucket, &bucket);
    assert_true(bucket.count == 2 && bucket.least == 0 && bucket.most == 100);
    assert_float_equal(bucket.mean, 1, 1e-6);
}

TEST(a_range_sums_its_periods_across_a_restart_and_other_bins)
{
    struct followup_sum sum;
    struct interrogation wide = counts(8, 600, 0, 0);
    wide.histogram = (struct rate_histogram){60, 5, 2, {[SERIES_V_PACED] = {3, 4}}};
    add(1, counts(7, 3600, 1000, 0));
    add(2, counts(7, 7200, 1200, 0));
    add(3, wide);
    add(4, counts(9, 60, 50, 0));
    assert_true(interrogations_sum(db, device_id,
                                   (struct span){T0_US + 2 * HOUR_US, T0_US + 4 * HOUR_US}, &sum));
    assert_int_equal(sum.count, 2);
    assert_int_equal(sum.span.start_us, T0_US + HOUR_US);
    assert_int_equal(sum.span.end_us, T0_US + 3 * HOUR_US);
    assert_int_equal(sum.tally.counted_s, 4200);
    assert_int_equal(sum.tally.histogram.counts[SERIES_V_PACED][BIN_60_BPM], 207);
}

TEST(damaged_counts_are_reported)
{
    struct followup last;
    add(1, counts(7, 3600, 1000, 0));
    SQL_RUN(db, "UPDATE interrogations SET total = substr(total, 1, 30)");
    assert_true(interrogations_last(db, device_id, &last));
    assert_false(db_end(db, &error));
    assert_non_null(strstr(error.message, "damaged"));
    db_begin(db);
}

static void expect_changes(void *expected, const struct settings_entry *entry)
{
    AUTO_FREE char *text = json_into_text(json_settings_changes(&entry->before, &entry->settings));
    assert_string_equal(text, expected);
}

TEST(the_history_of_settings_compares_with_what_lies_outside_its_range)
{
    static char expected[] = "[{\"name\":\"mode\",\"from\":\"DDD\",\"to\":\"VVI\"},"
                             "{\"name\":\"url\",\"from\":120,\"to\":null}]";
    struct parameters settings = {0};
    parameters_set_word(&settings, "mode", "DDD");
    parameters_set_number(&settings, "lrl", 60);
    parameters_set_number(&settings, "url", 120);
    devices_put_settings(db, device_id, T0_US, &settings);
    settings.count--;
    parameters_set_word(&settings, "mode", "VVI");
    devices_put_settings(db, device_id, T0_US + 1, &settings);
    struct page page = {.range = {T0_US + 1, T0_US + 2}, .limit = 9};
    devices_each_settings(db, device_id, &page, expect_changes, expected);
    assert_int_equal(page.count, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(a_period_is_the_difference_from_the_one_before),
        STORE_TEST(after_a_restart_the_counts_stand_alone),
        STORE_TEST(a_short_period_counts_for_little_in_a_mean),
        STORE_TEST(a_range_sums_its_periods_across_a_restart_and_other_bins),
        STORE_TEST(damaged_counts_are_reported),
        STORE_TEST(the_history_of_settings_compares_with_what_lies_outside_its_range),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
