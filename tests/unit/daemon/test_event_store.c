#include <signal.h>
#include <sys/resource.h>

#include "daemon/event_store.h"
#include "storage/identity.h"
#include "storage/marks.h"
#include "tests/unit/storage/store.h"

#define LOG 77
/* Of each ten events, one is a measurement and one a loss. */
#define EVENT_COUNT 2000
#define FRAME_COUNT 50

static struct writer *writer;
static struct event_store *store;

static void do_nothing(struct db *to, void *argument)
{
    (void)to, (void)argument;
}

static void ignore_commit(void *context)
{
    (void)context;
}

static void start(struct event_cursor cursor)
{
    store_commit();
    writer = writer_start(db, ignore_commit, NULL, &error);
    assert_non_null(writer);
    db = NULL;
    static const struct feed feed = {.gateway = "home"};
    store = event_store_new(writer, &feed, "chest", cursor);
}

static void stop(void)
{
    event_store_free(store);
    assert_true(writer_stop(writer, &error));
    store_open();
}

static bool offer(uint64_t number)
{
    struct measurements set = {0};
    struct device_event event = {
        .time_us = T0_US + (int64_t)number * US_PER_S, .number = number, .marker = MARK_VP};
    measurements_set(&set, MEASURED_BATTERY_V, (double)number);
    if (number % 10 == 4) {
        event.kind = EVENT_MEASUREMENTS;
        event.measurements = &set;
    } else if (number % 10 == 9) {
        event.kind = EVENT_LOSS;
        event.loss = (struct event_loss){1, US_PER_MS};
    }
    return event_store_add(store, &event);
}

static bool offer_electrogram(uint64_t number)
{
    static const int32_t frames[FRAME_COUNT][2] = {{1, 2}};
    return event_store_add_electrogram(
        store, &(struct stored_electrogram){number, T0_US + (int64_t)number * US_PER_S, "", 250,
                                            FRAME_COUNT, frames});
}

static void expect_marker(void *context, const struct mark *mark)
{
    int64_t *next = context;
    *next += *next % 5 == 4;
    assert_int_equal(mark->time_us, T0_US + (*next)++ * US_PER_S);
}

static void expect_each_once(int64_t events, int64_t electrograms)
{
    int64_t next = 0;
    struct page page = {.range = ALL_TIME, .limit = SIZE_MAX};
    marks_each(db, device_id, TRACK_MARKERS, &page, expect_marker, &next);
    assert_int_equal(page.count, events * 8 / 10);
    assert_int_equal(SQL_INTEGER(db, "SELECT count(*) FROM measurements"), events / 10);
    assert_int_equal(SQL_INTEGER(db, "SELECT count(DISTINCT value) FROM measurements"),
                     events / 10);
    assert_int_equal(SQL_INTEGER(db, "SELECT count(*) FROM changes"), events / 10 + electrograms);
    assert_int_equal(SQL_INTEGER(db, "SELECT (SELECT total(count) FROM blocks) +"
                                     " (SELECT total(count) FROM pieces)"),
                     electrograms * 2 * FRAME_COUNT);
}

TEST(what_is_sent_again_after_a_restart_is_stored_once)
{
    uint64_t seed = 3;
    struct event_cursor stored = {.log = LOG};
    while (stored.next_event < EVENT_COUNT) {
        /* The device has not heard of the last commits. */
        uint64_t behind = (uint64_t)random_between(&seed, 0, 150);
        uint64_t ahead = (uint64_t)random_between(&seed, 0, 400);
        struct event_cursor from = {LOG, stored.next_event - MIN(behind, stored.next_event), 0};
        start(from);
        for (uint64_t n = from.next_event; n < MIN(stored.next_event + ahead, EVENT_COUNT); n++)
            assert_true(offer(n));
        for (uint64_t n = 0; n <= stored.next_electrogram; n++)
            assert_true(offer_electrogram(n));
        stop();
        stored = identity_cursor(db, device_id);
    }
    assert_true(stored.next_electrogram > 5);
    expect_each_once(EVENT_COUNT, (int64_t)stored.next_electrogram);
}

TEST(a_new_log_counts_afresh)
{
    for (uint64_t log = 1; log <= 2; log++) {
        start((struct event_cursor){.log = log});
        assert_true(offer(4));
        stop();
    }
    assert_int_equal(SQL_INTEGER(db, "SELECT count(*) FROM measurements"), 2);
}

/* The newest cursor that the device would be told of, once the queue is committed. */
static struct event_cursor drain(void)
{
    struct event_cursor cursor = {0};
    assert_true(writer_call(writer, do_nothing, NULL, &error));
    assert_true(event_store_committed(store, &cursor));
    return cursor;
}

TEST(nothing_is_confirmed_before_its_commit)
{
    struct event_cursor cursor = {0};
    start((struct event_cursor){.log = LOG});
    for (uint64_t n = 0; n < 7; n++)
        assert_true(offer(n));
    assert_false(event_store_committed(store, &cursor) && cursor.next_event > 0);
    /* The last two markers are only gathered. */
    assert_int_equal(drain().next_event, 5);
    assert_false(event_store_committed(store, &cursor));
    event_store_flush(store);
    assert_int_equal(drain().next_event, 7);
    stop();
}

TEST(a_full_queue_refuses_and_loses_nothing)
{
    static const char filler[1 << 20];
    start((struct event_cursor){.log = LOG});
    for (size_t size = sizeof filler; size > 0; size /= 2)
        while (writer_submit(writer, JOB_BULK, do_nothing, filler, size))
            continue;
    for (uint64_t n = 0; n < 4; n++)
        assert_true(offer(n));
    assert_false(offer(4));
    assert_false(offer_electrogram(0));
    assert_int_equal(event_store_cursor(store).next_event, 0);
    writer_wake(writer);
    while (writer_health(writer).queued_bytes > 0)
        usleep(1000);
    for (uint64_t n = 4; n < 20; n++)
        assert_true(offer(n));
    assert_true(offer_electrogram(0));
    assert_int_equal(drain().next_event, 20);
    stop();
    expect_each_once(20, 1);
}

static void write_something(struct db *to, void *argument)
{
    (void)argument;
    SQL_RUN(to, "INSERT OR REPLACE INTO meta VALUES ('filler', random())");
}

TEST(while_the_disk_is_out_events_are_taken_and_their_loss_is_recorded)
{
    static const char filler[1 << 20];
    struct rlimit limit;
    start((struct event_cursor){.log = LOG});
    signal(SIGXFSZ, SIG_IGN);
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &limit), 0);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){0, limit.rlim_max}), 0);
    for (size_t size = sizeof filler; size > 0; size /= 2)
        while (writer_submit(writer, JOB_BULK, write_something, filler, size))
            continue;
    for (writer_wake(writer); !writer_health(writer).failing;)
        usleep(1000);
    bool taken = true;
    for (uint64_t n = 0; n < 300; n++)
        taken &= offer(n);
    taken &= event_store_add(store, &(struct device_event){.kind = EVENT_SYMPTOM,
                                                           .time_us = T0_US + 300 * US_PER_S,
                                                           .number = 300});
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &limit), 0);
    assert_true(taken);
    while (writer_health(writer).queued_bytes > 0)
        usleep(1000);
    stop();
    assert_int_equal(SQL_INTEGER(db, "SELECT count(*) FROM alerts WHERE kind = 'symptom'"), 1);
    assert_int_equal(SQL_INTEGER(db,
                                 "SELECT sum(end_us - start_us) FROM episodes"
                                 " WHERE kind = 'events_lost' AND start_us = ?",
                                 INT(T0_US)),
                     299 * US_PER_S);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(what_is_sent_again_after_a_restart_is_stored_once),
        STORE_TEST(a_new_log_counts_afresh),
        STORE_TEST(nothing_is_confirmed_before_its_commit),
        STORE_TEST(a_full_queue_refuses_and_loses_nothing),
        STORE_TEST(while_the_disk_is_out_events_are_taken_and_their_loss_is_recorded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
