#include "storage/eras.h"
#include "storage/measurements.h"
#include "storage/retention.h"
#include "tests/unit/storage/history.h"

static void expect_only(struct span range, int64_t era, int32_t value)
{
    CLEANUP(waveform_free) struct waveform waveform;
    assert_true(waveform_read(db, channel.id, range, &waveform));
    waveform_keep_era(&waveform, era);
    assert_int_equal(waveform.block_count, (range.end_us - range.start_us) / MINUTE_US);
    for (size_t i = 0; i < waveform.block_count; i++)
        assert_int_equal(waveform.blocks[i].most, value);
    assert_int_equal(sum_of_beats(range, era), (range.end_us - range.start_us) / US_PER_S * value);
}

TEST(each_era_gives_its_own_signal_beats_and_alerts_however_they_overlap)
{
    uint64_t seed = 9;
    struct span spans[20];
    char alert_ids[COUNT_OF(spans)][ALERT_ID_SIZE];
    int64_t total = 0;
    for (int32_t era = 1; era <= (int32_t)COUNT_OF(spans); era++) {
        int64_t first = random_between(&seed, 0, 5), length = random_between(&seed, 0, 4);
        live(first, first + length, era);
        total += length * 60 * era;
        spans[era - 1] = minutes(first, first + length);
        struct alert alert = pause_in(first);
        text_copy(alert_ids[era - 1], ALERT_ID_SIZE, alert.id);
        assert_int_equal(eras_present(db), era);
        expect_only(spans[era - 1], era, era);
        eras_begin(db);
    }
    store_reopen();
    for (int32_t era = 1; era <= (int32_t)COUNT_OF(spans); era++) {
        expect_only(spans[era - 1], era, era);
        struct alert alert;
        assert_true(alerts_find(db, alert_ids[era - 1], &alert));
        assert_int_equal(alerts_era(db, &alert), era);
    }
    assert_int_equal(sum_of_beats(ALL_TIME, ERA_ANY), total);
}

TEST(a_leap_ahead_and_back_leaves_no_gap_over_later_signal)
{
    const int64_t year = 525600;
    live(0, 2, 1);
    live(year, year + 1, 1);
    eras_begin(db);
    assert_int_equal(waveform_era_end_us(db, channel.id), 0);
    live(3, 6, 2);
    assert_int_equal(waveform_era_end_us(db, channel.id), minutes(3, 6).end_us);
    assert_string_equal(outline(0, 8), "##-###  ");
    assert_string_equal(outline(year, year + 1), "#");
}

TEST(a_value_from_a_leap_ahead_does_not_stay_the_latest)
{
    struct measurement value = {MEASURED_BATTERY_V, timestamp_now() + 365 * DAY_US, 2.8};
    measurements_add_weighted(db, device_id, &value, 1);
    eras_begin(db);
    value = (struct measurement){MEASURED_BATTERY_V, T0_US, 2.5};
    measurements_add_weighted(db, device_id, &value, 1);
    assert_true(measurements_last(db, device_id, MEASURED_BATTERY_V, &value) && value.value == 2.5);
}

TEST(eras_are_forgotten_with_their_data_and_keep_their_numbers)
{
    for (int32_t era = 1; era <= 30; era++) {
        live(0, 2, era);
        eras_begin(db);
    }
    retention_advance(db, HOUR_US);
    live(0, 2, 31);
    eras_begin(db);
    live(0, 2, 32);
    retention_advance(db, DAY_US);
    while (retention_step(db, &(struct retention_policy){.days = {1, 1, 1}}, (struct disk_room){0})
               .more)
        continue;
    retention_advance(db, HOUR_US);
    assert_in_range(COUNT("eras"), 1, 5);
    expect_only(minutes(0, 2), 31, 31);
    expect_only(minutes(0, 2), 32, 32);
    assert_int_equal(sum_of_beats(ALL_TIME, 30), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(each_era_gives_its_own_signal_beats_and_alerts_however_they_overlap),
        STORE_TEST(a_leap_ahead_and_back_leaves_no_gap_over_later_signal),
        STORE_TEST(a_value_from_a_leap_ahead_does_not_stay_the_latest),
        STORE_TEST(eras_are_forgotten_with_their_data_and_keep_their_numbers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
