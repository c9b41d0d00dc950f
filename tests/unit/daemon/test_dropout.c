#include <stdlib.h>

#include "daemon/dropout.h"
#include "tests/unit/support/test.h"

#define RATE_HZ 250
#define PERIOD_US (US_PER_S / RATE_HZ)
#define BATCH 5
#define FRAMES (20 * RATE_HZ)
#define SILENCE_AT (5 * RATE_HZ)
#define JITTER_US (100 * US_PER_MS)

/* Each frame holds its own number. */
static struct outcome {
    int64_t end_us;
    int32_t next;
    int64_t received, gaps, missed, gap_before, false_joins;
} got;
static uint64_t seed = 1;

static void on_frames(void *context, int64_t missed, const int32_t *frames, size_t count,
                      int64_t now_us)
{
    (void)context;
    (void)now_us;
    if (missed > 0) {
        got.gaps++;
        got.missed += missed;
        got.gap_before = frames[0];
    }
    for (size_t i = 0; i < count; i++) {
        assert_true(frames[i] >= got.next);
        got.false_joins += frames[i] != got.next && (i > 0 || missed == 0);
        got.next = frames[i] + 1;
    }
    got.received += (int64_t)count;
    got.end_us += (missed + (int64_t)count) * PERIOD_US;
}

static struct dropout *begin(void)
{
    got = (struct outcome){0};
    return dropout_new(&(struct signal_layout){.rate_hz = RATE_HZ, .channel_count = 1},
                       (struct dropout_sink){NULL, on_frames});
}

static void arrive(struct dropout *dropout, int32_t first, int64_t now_us)
{
    int32_t frames[BATCH];
    for (int32_t i = 0; i < BATCH; i++)
        frames[i] = first + i;
    dropout_wait(dropout, now_us);
    dropout_frames(dropout, frames, BATCH, got.end_us, now_us);
}

/* The line is silent for `silent` frames. The first `kept` of them wait in a buffer, and the rest
 * are lost. Afterwards the line carries `speed` times the stream's rate. */
static void play(int32_t silent, int32_t kept, int64_t speed)
{
    struct dropout *dropout = begin();
    int64_t now_us = 0;
    for (int32_t first = 0; first < FRAMES; first += BATCH) {
        if (first >= SILENCE_AT + kept && first < SILENCE_AT + silent)
            continue;
        int64_t sent = first < SILENCE_AT ? first : MAX(first, SILENCE_AT + silent);
        int64_t due_us = (sent + BATCH) * PERIOD_US + random_between(&seed, 0, JITTER_US);
        now_us = MAX(now_us + BATCH * PERIOD_US / speed, due_us);
        arrive(dropout, first, now_us);
    }
    dropout_free(dropout);
    assert_int_equal(got.received, FRAMES - (silent - kept));
}

TEST(a_short_loss_is_a_gap_of_its_length_in_its_place)
{
    for (int32_t lost = 90; lost <= 2 * RATE_HZ; lost += BATCH) {
        play(lost, 0, 100);
        assert_int_equal(got.gaps, 1);
        assert_int_equal(got.gap_before, SILENCE_AT + lost);
        assert_int_equal(got.false_joins, 0);
        assert_in_range(llabs(got.missed - lost), 0, JITTER_US / PERIOD_US);
    }
}

TEST(a_delay_is_no_gap_even_if_the_backlog_comes_slowly)
{
    for (int32_t delayed = 0; delayed <= 5 * RATE_HZ; delayed += BATCH)
        for (int64_t speed = 2; speed < 1000; speed *= 5) {
            play(delayed, delayed, speed);
            assert_int_equal(got.gaps, 0);
        }
}

TEST(a_buffer_that_overflowed_has_its_gap_near_its_end)
{
    for (int32_t kept = BATCH; kept <= 3 * RATE_HZ; kept += BATCH) {
        play(kept + RATE_HZ, kept, 100);
        assert_int_equal(got.gaps, 1);
        int64_t misplaced = got.gap_before > SILENCE_AT + kept
                                ? got.gap_before - (SILENCE_AT + kept + RATE_HZ)
                                : SILENCE_AT + kept - got.gap_before;
        /* Jitter can complete a catching up at any time in the hold. */
        assert_in_range(misplaced, 0, DROPOUT_PROOF_US / PERIOD_US);
    }
}

TEST(frames_are_not_held_for_ever)
{
    struct dropout *dropout = begin();
    arrive(dropout, 0, US_PER_S);
    dropout_wait(dropout, US_PER_S + DROPOUT_HOLD_MOST_US - 1);
    assert_int_equal(got.received, 0);
    dropout_wait(dropout, US_PER_S + DROPOUT_HOLD_MOST_US);
    assert_int_equal(got.received, BATCH);
    assert_int_equal(got.gaps, 0);
    dropout_free(dropout);
}

TEST(a_quick_replay_may_rest)
{
    struct dropout *dropout = begin();
    for (int32_t first = 0; first < FRAMES; first += BATCH)
        arrive(dropout, first, first < SILENCE_AT ? 0 : (first - RATE_HZ * 4) * PERIOD_US);
    assert_int_equal(got.received, FRAMES);
    assert_int_equal(got.gaps, 0);
    dropout_free(dropout);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_short_loss_is_a_gap_of_its_length_in_its_place),
        cmocka_unit_test(a_delay_is_no_gap_even_if_the_backlog_comes_slowly),
        cmocka_unit_test(a_buffer_that_overflowed_has_its_gap_near_its_end),
        cmocka_unit_test(frames_are_not_held_for_ever),
        cmocka_unit_test(a_quick_replay_may_rest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
