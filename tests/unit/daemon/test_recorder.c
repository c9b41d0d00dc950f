#include <math.h>

#include "daemon/recorder.h"
#include "storage/measurements.h"
#include "tests/unit/storage/store.h"

static void ignore_commit(void *context)
{
    (void)context;
}

/* Ten minutes of them. */
static void record_unclassed_beats(const struct signal_layout *layout)
{
    store_commit();
    struct writer *writer = writer_start(db, ignore_commit, NULL, &error);
    assert_non_null(writer);
    struct recorder *recorder = recorder_new(writer, "chest", layout);
    struct beat beat = {T0_US, BEAT_UNKNOWN, 0, 1};
    for (int i = 0; i < 750; i++) {
        recorder_beat(recorder, &beat);
        beat.rr_ms = i % 2 ? 780 : 820;
        beat.time_us += beat.rr_ms * US_PER_MS;
    }
    recorder_free(recorder);
    assert_true(writer_stop(writer, &error));
    store_open();
}

TEST(a_straps_intervals_give_variability_but_no_second_rate)
{
    struct measurement last;
    record_unclassed_beats(&(struct signal_layout){.rate_hz = 1000});
    assert_true(measurements_last(db, device_id, MEASURED_RMSSD_MS, &last));
    assert_true(fabs(last.value - 40) < 0.01);
    assert_false(measurements_last(db, device_id, MEASURED_HEART_RATE_BPM, &last));
}

TEST(an_ecgs_paced_beats_give_a_rate_but_no_variability)
{
    struct measurement last;
    record_unclassed_beats(&(struct signal_layout){360, 1, {{"ecg", CHANNEL_ECG, 5, 1024}}});
    assert_true(measurements_last(db, device_id, MEASURED_HEART_RATE_BPM, &last));
    assert_true(fabs(last.value - 75) < 0.2);
    assert_false(measurements_last(db, device_id, MEASURED_RMSSD_MS, &last));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(a_straps_intervals_give_variability_but_no_second_rate),
        STORE_TEST(an_ecgs_paced_beats_give_a_rate_but_no_variability),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
