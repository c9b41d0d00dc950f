#include "api/trail.h"
#include "tests/unit/storage/store.h"

static void ignore_commit(void *context)
{
    (void)context;
}

/* Reads once a second, by each of `readers` in turn. */
static void poll_for(int64_t seconds, int readers)
{
    store_commit();
    struct writer *writer = writer_start(db, ignore_commit, NULL, &error);
    assert_non_null(writer);
    struct trail *trail = trail_new(writer);
    for (int64_t second = 0; second < seconds; second++) {
        struct trail_event event = {.action = "read", .route = "GET /alerts"};
        text_format(event.who, sizeof event.who, "reader-%d", (int)(second % readers));
        trail_count(trail, &event, second * US_PER_S);
    }
    trail_free(trail);
    assert_true(writer_stop(writer, &error));
    store_open();
    assert_int_equal(SQL_INTEGER(db, "SELECT sum(detail ->> ?) FROM audit", TEXT("count")),
                     seconds);
}

TEST(an_hour_of_polling_is_six_entries_for_each_reader)
{
    poll_for(3600, 2);
    assert_int_equal(SQL_INTEGER(db, "SELECT count(*) FROM audit WHERE action = ?", TEXT("read")),
                     12);
}

TEST(no_read_is_lost_among_more_readers_than_can_be_counted_at_once)
{
    poll_for(1200, 590);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(an_hour_of_polling_is_six_entries_for_each_reader),
        STORE_TEST(no_read_is_lost_among_more_readers_than_can_be_counted_at_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
