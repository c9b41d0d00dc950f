#include "storage/marks.h"
#include "tests/unit/storage/store.h"

#define MARK_COUNT 2000

static struct mark sent[MARK_COUNT], got[MARK_COUNT];
static size_t got_count;

static void collect(void *context, const struct mark *mark)
{
    (void)context;
    assert_true(got_count < MARK_COUNT);
    got[got_count++] = *mark;
}

static void read_pages(enum track track, struct span range, size_t limit)
{
    struct page page = {0};
    got_count = 0;
    do {
        page = (struct page){.range = range, .after = page.next, .limit = limit};
        marks_each(db, device_id, track, &page, collect, NULL);
        assert_true(page.next ? page.count == limit : page.count <= limit);
    } while (page.next);
}

static void append_in_batches(uint64_t *seed)
{
    for (size_t at = 0, count; at < MARK_COUNT; at += count) {
        count = (size_t)random_between(seed, 1, 9);
        count = MIN(count, MARK_COUNT - at);
        marks_append(db, device_id, TRACK_BEATS, sent + at, count);
    }
}

TEST(pages_of_any_size_give_each_mark_of_a_range_once)
{
    uint64_t seed = 1;
    int64_t time_us = T0_US;
    for (size_t i = 0; i < MARK_COUNT; i++) {
        bool same_instant = i > 500 && i < 900;
        time_us += same_instant ? 0 : random_between(&seed, 0, (i % 97 ? 2 : 1500) * US_PER_S);
        sent[i] = (struct mark){time_us, (uint8_t)i,
                                (int32_t)random_between(&seed, INT32_MIN, INT32_MAX)};
    }
    append_in_batches(&seed);
    for (int round = 0; round < 60; round++) {
        int64_t from = random_between(&seed, 0, MARK_COUNT - 1);
        struct span range = {sent[from].time_us,
                             sent[random_between(&seed, from, MARK_COUNT - 1)].time_us};
        range = round < 2 ? ALL_TIME : range;
        read_pages(TRACK_BEATS, range, round ? (size_t)random_between(&seed, 1, 300) : 1);
        size_t at = 0;
        for (const struct mark *mark = sent; mark < sent + MARK_COUNT; mark++) {
            if (mark->time_us < range.start_us || mark->time_us >= range.end_us)
                continue;
            assert_true(got[at].time_us == mark->time_us && got[at].code == mark->code &&
                        got[at].value == mark->value);
            at++;
        }
        assert_int_equal(got_count, at);
    }
    read_pages(TRACK_MARKERS, ALL_TIME, 10);
    assert_int_equal(got_count, 0);
}

TEST(a_clock_set_back_loses_no_mark)
{
    uint64_t seed = 2;
    bool seen[MARK_COUNT] = {0};
    for (int i = 0; i < MARK_COUNT; i++)
        sent[i] = (struct mark){T0_US + i % 700 * US_PER_S + i, 'N', i};
    append_in_batches(&seed);
    read_pages(TRACK_BEATS, ALL_TIME, 7);
    assert_int_equal(got_count, MARK_COUNT);
    for (size_t i = 0; i < MARK_COUNT; i++) {
        assert_false(seen[got[i].value]);
        seen[got[i].value] = true;
    }
}

TEST(a_damaged_row_is_an_error)
{
    marks_append(db, device_id, TRACK_BEATS, &(struct mark){T0_US, 'N', 800}, 1);
    SQL_RUN(db, "UPDATE marks SET data = x'004e80'");
    read_pages(TRACK_BEATS, ALL_TIME, 10);
    assert_int_equal(got_count, 0);
    assert_false(db_end(db, &error));
    db_begin(db);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(pages_of_any_size_give_each_mark_of_a_range_once),
        STORE_TEST(a_clock_set_back_loses_no_mark),
        STORE_TEST(a_damaged_row_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
