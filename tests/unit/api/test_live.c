#include "api/live.h"
#include "tests/unit/support/test.h"

#define RATE_HZ 500
#define PERIOD_US (US_PER_S / RATE_HZ)
#define RUN_MOST 1500

/* Each sample tells its own frame and channel. */
static void send_frames(struct live *live, const char *device, size_t width, int64_t first,
                        int64_t count)
{
    static int32_t frames[RUN_MOST * CHANNELS_MAX];
    for (int64_t i = 0; i < count * (int64_t)width; i++)
        frames[i] = (int32_t)(first * (int64_t)width + i);
    live_frames(live, device, &(struct signal_layout){.rate_hz = RATE_HZ, .channel_count = width},
                frames, (size_t)count,
                (struct span){first * PERIOD_US, (first + count) * PERIOD_US});
}

/* Checks that every sample stands at its own time, in order, and counts the frames. */
static int64_t take_frames(struct live_listener *listener, size_t width, int64_t *end_us)
{
    int64_t taken = 0;
    struct live_item *items = live_take(listener);
    for (const struct live_item *item = items; item; item = item->next) {
        const struct live_signal *signal = item->signal;
        assert_string_equal(item->device, "chest");
        assert_true(signal->span.start_us >= *end_us);
        assert_int_equal(signal->span.end_us - signal->span.start_us,
                         (int64_t)signal->count * PERIOD_US);
        for (size_t i = 0; i < signal->count * width; i++)
            assert_int_equal(signal->frames[i],
                             (size_t)(signal->span.start_us / PERIOD_US) * width + i);
        *end_us = signal->span.end_us;
        taken += (int64_t)signal->count;
    }
    live_items_free(items);
    return taken;
}

TEST(a_listener_that_keeps_up_gets_every_frame_at_its_time)
{
    for (uint64_t seed = 1, width = 1; width <= CHANNELS_MAX; width++) {
        struct live *live = live_new();
        struct live_listener *listener = live_join(live, "chest");
        int64_t next = 0, sent = 0, taken = 0, end_us = 0;
        for (int run = 1; run <= 30; run++) {
            int64_t count = random_between(&seed, 1, RUN_MOST);
            next += random_between(&seed, 0, 1); /* a gap of one frame */
            send_frames(live, "chest", width, next, count);
            send_frames(live, "other", width, next, 1);
            next += count;
            sent += count;
            taken += run % 3 == 0 ? take_frames(listener, width, &end_us) : 0;
        }
        assert_int_equal(taken, sent);
        live_leave(listener);
        live_free(live);
    }
}

TEST(a_listener_that_falls_behind_loses_signal_alone)
{
    struct live *live = live_new();
    struct live_listener *slow = live_join(live, "chest"), *deaf = live_join(live, NULL);
    struct live_listener *quick = live_join(live, LIVE_EVERY_DEVICE);
    int64_t next = 0, slow_end_us = 0, quick_end_us = 0;
    for (; next < (int64_t)LIVE_BACKLOG_BYTES; next += RUN_MOST) {
        send_frames(live, "chest", 1, next, RUN_MOST);
        assert_int_equal(take_frames(quick, 1, &quick_end_us), RUN_MOST);
    }
    assert_in_range(take_frames(slow, 1, &slow_end_us), 1, LIVE_BACKLOG_BYTES / sizeof(int32_t));
    assert_true(live_tally(live).dropped > 0);
    send_frames(live, "chest", 1, next, 1);
    assert_int_equal(take_frames(slow, 1, &slow_end_us), 1);
    assert_null(live_take(deaf));
    live_leave(slow);
    live_leave(deaf);
    live_leave(quick);
    live_free(live);
}

TEST(a_wake_between_waits_is_not_missed)
{
    struct live *live = live_new();
    struct live_listener *listener = live_join(live, NULL);
    assert_true(live_wait(listener, 0));
    assert_false(live_wait(listener, 1));
    live_wake(live);
    assert_true(live_wait(listener, -1));
    assert_false(live_wait(listener, -1));
    live_leave(listener);
    live_free(live);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_listener_that_keeps_up_gets_every_frame_at_its_time),
        cmocka_unit_test(a_listener_that_falls_behind_loses_signal_alone),
        cmocka_unit_test(a_wake_between_waits_is_not_missed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
