#include "storage/db_state.h"
#include "storage/waveform.h"
#include "tests/unit/storage/store.h"

#define SENT_MAX 400000

static int32_t sent[SENT_MAX], unpacked[BLOCK_MAX_SAMPLES];
static int64_t sent_us[SENT_MAX];
static size_t sent_count, gap_count;
static struct gap gaps[100];

static int64_t frame_us(int64_t frame)
{
    return T0_US + frame * US_PER_S / 360;
}

static void append_random_pieces(uint64_t *seed)
{
    for (int64_t frame = 0, piece = 0; piece < 900; piece++) {
        enum gap_cause cause = (enum gap_cause)random_between(seed, 0, GAP_CAUSE_COUNT - 1);
        if (piece > 0 && random_between(seed, 0, 100) == 0) {
            int64_t lost = random_between(seed, 0, 1) ? 1 : random_between(seed, 2, 50000);
            gaps[gap_count++] = (struct gap){{frame_us(frame), frame_us(frame + lost)}, cause};
            frame += lost;
        }
        size_t first = sent_count;
        for (int64_t left = random_between(seed, 1, 440); left > 0; left--) {
            sent_us[sent_count] = frame_us(frame++);
            sent[sent_count++] = (int32_t)random_between(seed, 900, 1100);
        }
        waveform_append(db, &channel, (struct span){sent_us[first], frame_us(frame)}, sent + first,
                        sent_count - first, cause);
        assert_int_equal(waveform_end_us(db, channel.id), frame_us(frame));
        if (piece % 400 == 7)
            store_reopen();
    }
}

/* The range lies a millisecond before its samples, since their times are only good to 2 us. */
static void check_range(size_t from, size_t to)
{
    struct span range = {sent_us[from] - US_PER_MS, sent_us[to] + US_PER_MS};
    struct waveform waveform;
    assert_true(waveform_read(db, channel.id, range, &waveform));
    size_t at = from, seen = 0;
    for (size_t b = 0; b < waveform.block_count; b++) {
        const struct block *block = &waveform.blocks[b];
        assert_true(block_unpack(block, unpacked));
        size_t end = block_index_at(block, range.end_us);
        for (size_t i = block_index_at(block, range.start_us); i < end; i++, at++)
            assert_true(unpacked[i] == sent[at] &&
                        llabs(block_time_us(block, i) - sent_us[at]) <= 2);
    }
    assert_int_equal(at, to + 1);
    for (const struct gap *gap = gaps; gap < gaps + gap_count; gap++) {
        if (gap->span.end_us <= range.start_us || gap->span.start_us >= range.end_us)
            continue;
        assert_true(seen < waveform.gap_count);
        assert_memory_equal(&waveform.gaps[seen].span, &gap->span, sizeof gap->span);
        assert_int_equal(waveform.gaps[seen++].cause, gap->cause);
    }
    assert_int_equal(seen, waveform.gap_count);
    waveform_free(&waveform);
}

TEST(pieces_and_gaps_come_back_in_any_range)
{
    uint64_t seed = 1;
    append_random_pieces(&seed);
    assert_true(gap_count >= 3);
    assert_in_range(SQL_INTEGER(db, "SELECT count(*) FROM blocks"), gap_count + 1, gap_count + 10);
    check_range(0, sent_count - 1);
    for (int round = 0; round < 100; round++) {
        size_t from = (size_t)random_between(&seed, 0, (int64_t)sent_count - 1);
        size_t length = (size_t)random_between(&seed, 0, round % 2 ? 3 : 40000);
        check_range(from, MIN(from + length, sent_count - 1));
    }
}

static void append_second(int second, enum gap_cause cause)
{
    int32_t samples[360] = {second};
    int64_t start_us = T0_US + second * US_PER_S;
    waveform_append(db, &channel, (struct span){start_us, start_us + US_PER_S}, samples,
                    COUNT_OF(samples), cause);
}

static struct waveform read_seconds(int from, int to)
{
    struct waveform waveform;
    struct span range = {T0_US + from * US_PER_S, T0_US + to * US_PER_S};
    assert_true(waveform_read(db, channel.id, range, &waveform));
    return waveform;
}

TEST(a_range_within_a_gap_gives_its_cause)
{
    append_second(0, GAP_STOPPED);
    append_second(500, GAP_LEAD_OFF);
    CLEANUP(waveform_free) struct waveform waveform = read_seconds(200, 210);
    assert_int_equal(waveform.block_count, 0);
    assert_true(waveform.gap_count == 1 && waveform.gaps[0].cause == GAP_LEAD_OFF);
}

TEST(a_clock_set_back_loses_nothing_and_keeps_the_order)
{
    static const int seconds[] = {5, 2, 5};
    for (size_t i = 0; i < COUNT_OF(seconds); i++)
        append_second(seconds[i], GAP_CLOCK);
    CLEANUP(waveform_free) struct waveform waveform = read_seconds(0, 10);
    assert_true(waveform.block_count == 3 && waveform.gap_count == 2);
    for (size_t i = 0; i < COUNT_OF(seconds); i++) {
        assert_true(block_unpack(&waveform.blocks[i], unpacked));
        assert_int_equal(unpacked[0], seconds[i]);
    }
}

TEST(old_samples_keep_their_scale)
{
    append_second(0, GAP_LINK);
    channel.uv_per_count = 10;
    append_second(1, GAP_LINK);
    CLEANUP(waveform_free) struct waveform waveform = read_seconds(0, 2);
    assert_true(waveform.block_count == 2 && waveform.gap_count == 0);
    assert_true(waveform.blocks[0].uv_per_count == 5 && waveform.blocks[1].uv_per_count == 10);
}

TEST(a_damaged_piece_costs_only_itself)
{
    for (int second = 0; second < 3; second++)
        append_second(second, GAP_LINK);
    assert_int_equal(SQL_RUN(db, "UPDATE slots SET data = x'0180' WHERE id = 2"), 1);
    append_second(9, GAP_LINK);
    CLEANUP(waveform_free) struct waveform waveform = read_seconds(0, 10);
    assert_true(waveform.block_count == 4);
    for (size_t i = 0; i < 4; i++)
        assert_int_equal(block_unpack(&waveform.blocks[i], unpacked), i != 1);
}

TEST(slots_are_used_again_and_their_former_pieces_stay_hidden)
{
    for (int second = 0; second < 185; second++)
        append_second(second, GAP_LINK);
    assert_int_equal(SQL_INTEGER(db, "SELECT count(*) FROM slots"), 60);
    assert_int_equal(SQL_INTEGER(db, "SELECT count(*) FROM pieces"), 5);
    SQL_RUN(db, "DELETE FROM pieces");
    append_second(200, GAP_LINK);
    append_second(201, GAP_LINK);
    CLEANUP(waveform_free) struct waveform waveform = read_seconds(0, 300);
    assert_int_equal(waveform.block_count, 3 + 2);
    assert_true(block_unpack(&waveform.blocks[4], unpacked) && unpacked[0] == 201);
}

TEST(a_trickle_does_not_add_slots_for_ever)
{
    for (int64_t frame = 0; frame < 600; frame++)
        waveform_append(db, &channel,
                        (struct span){frame * 1000 + T0_US, frame * 1000 + T0_US + 1000},
                        &(int32_t){0}, 1, GAP_LINK);
    assert_int_equal(SQL_INTEGER(db, "SELECT count(*) FROM slots"), 256);
    assert_int_equal(SQL_INTEGER(db, "SELECT sum(count) FROM blocks"), 512);
}

static int64_t files_bytes(void)
{
    return db_file_bytes(path, "") + db_log_bytes(db);
}

/* Each page costs 45 MB a day. */
TEST(a_piece_changes_one_page)
{
    for (int second = 0; second < 70; second++)
        append_second(second, GAP_LINK);
    store_commit();
    int64_t before_bytes = files_bytes();
    db_begin(db);
    append_second(70, GAP_LINK);
    store_commit();
    assert_in_range(files_bytes() - before_bytes, 1024, 2047);
    db_begin(db);
}

TEST(a_range_that_holds_too_much_is_refused)
{
    static const int32_t flat[60000];
    struct span span = {T0_US, T0_US};
    for (size_t total = 0; total <= WAVEFORM_MAX_SAMPLES; total += COUNT_OF(flat)) {
        span = (struct span){span.end_us, span.end_us + BLOCK_MAX_US};
        waveform_append(db, &channel, span, flat, COUNT_OF(flat), GAP_LINK);
    }
    struct waveform waveform;
    assert_false(waveform_read(db, channel.id, ALL_TIME, &waveform));
    waveform_free(&waveform);
    assert_true(waveform_read(db, channel.id, (struct span){T0_US, span.start_us}, &waveform));
    waveform_free(&waveform);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(pieces_and_gaps_come_back_in_any_range),
        STORE_TEST(a_range_within_a_gap_gives_its_cause),
        STORE_TEST(a_clock_set_back_loses_nothing_and_keeps_the_order),
        STORE_TEST(old_samples_keep_their_scale),
        STORE_TEST(a_damaged_piece_costs_only_itself),
        STORE_TEST(slots_are_used_again_and_their_former_pieces_stay_hidden),
        STORE_TEST(a_trickle_does_not_add_slots_for_ever),
        STORE_TEST(a_piece_changes_one_page),
        STORE_TEST(a_range_that_holds_too_much_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
