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

TEST(an_episodes_progress_waits_for_the_flush_and_never_follows_its_end)
{
    const struct signal_layout layout = {.rate_hz = 1000};
    store_commit();
    struct writer *writer = writer_start(db, ignore_commit, NULL, &error);
    assert_non_null(writer);
    struct recorder *recorder = recorder_new(writer, "chest", &layout);
    struct episode af = {.kind = EPISODE_AF, .state = EPISODE_ONGOING, .start_us = T0_US};
    struct episode pause = af;
    pause.kind = EPISODE_PAUSE;
    for (int second = 1; second <= 3; second++) {
        af.end_us = pause.end_us = T0_US + second * US_PER_S;
        recorder_episode(recorder, &af, false);
        recorder_episode(recorder, &pause, second == 3);
    }
    assert_int_equal(writer_health(writer).queued_bytes, 0);
    recorder_free(recorder);
    assert_true(writer_stop(writer, &error));
    store_open();
    assert_int_equal(SQL_INTEGER(db, "SELECT count(*) FROM episodes"), 1);
    assert_int_equal(SQL_INTEGER(db, "SELECT end_us FROM episodes WHERE kind = 'af'"), af.end_us);
}

static void do_nothing(struct db *to, void *argument)
{
    (void)to, (void)argument;
}

TEST(signal_that_finds_the_queue_full_becomes_a_gap)
{
    static const char filler[1 << 20];
    static const int32_t frames[360] = {1};
    const struct signal_layout layout = {360, 1, {{"ecg", CHANNEL_ECG, 5, 1024}}};
    store_commit();
    struct writer *writer = writer_start(db, ignore_commit, NULL, &error);
    assert_non_null(writer);
    struct recorder *recorder = recorder_new(writer, "chest", &layout);
    for (int64_t at_us = T0_US, second = 0; second < 4; second++, at_us += US_PER_S) {
        recorder_frames(recorder, frames, COUNT_OF(frames), (struct span){at_us, at_us + US_PER_S});
        recorder_flush(recorder);
        for (size_t size = sizeof filler; second == 0 && size > 0; size /= 2)
            while (writer_submit(writer, JOB_BULK, do_nothing, filler, size))
                continue;
        if (second == 2)
            assert_true(writer_call(writer, do_nothing, NULL, &error));
    }
    recorder_free(recorder);
    assert_true(writer_stop(writer, &error));
    store_open();
    assert_int_equal(SQL_INTEGER(db, "SELECT count(*) FROM gaps"), 1);
    assert_true(SQL_INTEGER(db,
                            "SELECT cause = 'storage' AND start_us = ? AND end_us = ? FROM gaps",
                            INT(T0_US + US_PER_S), INT(T0_US + 3 * US_PER_S)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(a_straps_intervals_give_variability_but_no_second_rate),
        STORE_TEST(an_ecgs_paced_beats_give_a_rate_but_no_variability),
        STORE_TEST(an_episodes_progress_waits_for_the_flush_and_never_follows_its_end),
        STORE_TEST(signal_that_finds_the_queue_full_becomes_a_gap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
