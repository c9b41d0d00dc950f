#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/resource.h>

#include "storage/outbox.h"
#include "storage/writer.h"
#include "tests/unit/storage/store.h"

static struct writer *writer;
static atomic_int commit_count;

static void count_commit(void *context)
{
    (void)context;
    commit_count++;
}

static void start(void)
{
    store_commit();
    commit_count = 0;
    writer = writer_start(db, count_commit, NULL, &error);
    assert_non_null(writer);
    db = NULL;
}

static void add_number(struct db *to, void *argument)
{
    char text[16];
    text_format(text, sizeof text, "%d", *(int *)argument);
    outbox_add(to, "t", text);
}

static void add_then_go_wrong(struct db *to, void *argument)
{
    (void)argument;
    outbox_add(to, "t", "half done");
    outbox_add(to, "t", NULL);
}

static void submit(int number)
{
    assert_true(writer_submit(writer, JOB_VITAL, add_number, &number, sizeof number));
}

static void check_number(void *context, int64_t id, const char *topic, const char *payload)
{
    (void)id, (void)topic;
    int64_t number, *next = context;
    assert_true(text_to_integer(payload, &number));
    assert_int_equal(number, (*next)++);
}

/* Stops the writer, and expects the numbers below `count`, each once and in order. */
static void expect_stored(int count)
{
    int64_t next = 0;
    assert_true(writer_stop(writer, &error));
    store_open();
    outbox_each(db, 0, 100000, check_number, &next);
    assert_int_equal(next, count);
}

/* With no file size allowed, the kernel refuses every write of this process. */
static void set_disk_failing(bool failing)
{
    struct rlimit limit;
    signal(SIGXFSZ, SIG_IGN);
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &limit), 0);
    limit.rlim_cur = failing ? 0 : limit.rlim_max;
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &limit), 0);
}

static void await_failing(bool failing)
{
    writer_wake(writer);
    while (writer_health(writer).failing != failing)
        usleep(1000);
}

TEST(jobs_are_stored_once_and_in_order)
{
    uint64_t seed = 1;
    start();
    for (int number = 0; number < 2000; number++) {
        int64_t choice = random_between(&seed, 0, 200);
        if (choice == 0)
            assert_true(writer_call(writer, add_number, &number, &error));
        else
            submit(number);
        if (choice == 1)
            writer_wake(writer);
    }
    expect_stored(2000);
}

TEST(a_full_queue_refuses_signal_before_alerts)
{
    static int bulk[1 << 18];
    start();
    while (writer_submit(writer, JOB_BULK, add_number, bulk, sizeof bulk))
        assert_true(++bulk[0] < 100);
    assert_int_equal(bulk[0], 15);
    while (writer_submit(writer, JOB_VITAL, add_number, bulk, sizeof bulk))
        assert_true(++bulk[0] < 100);
    assert_int_equal(bulk[0], 19);
    expect_stored(19);
    assert_int_equal(commit_count, 1);
}

TEST(a_faulty_job_is_dropped_whole_and_alone)
{
    start();
    submit(0);
    assert_true(writer_submit(writer, JOB_BULK, add_then_go_wrong, NULL, 0));
    submit(1);
    assert_false(writer_call(writer, add_then_go_wrong, NULL, &error));
    assert_non_null(strstr(error.message, "NOT NULL"));
    assert_false(writer_health(writer).failing);
    expect_stored(2);
}

TEST(jobs_outlast_a_failing_disk)
{
    start();
    set_disk_failing(true);
    submit(0);
    await_failing(true);
    submit(1);
    bool called = writer_call(writer, add_number, &(int){99}, &error);
    int commits_meanwhile = commit_count;
    set_disk_failing(false);
    assert_true(!called && commits_meanwhile == 0);
    assert_non_null(strstr(error.message, "disk"));
    submit(2);
    await_failing(false);
    expect_stored(3);
}

TEST(a_faulty_job_does_not_spoil_the_last_try)
{
    start();
    set_disk_failing(true);
    submit(0);
    await_failing(true);
    assert_true(writer_submit(writer, JOB_BULK, add_then_go_wrong, NULL, 0));
    set_disk_failing(false);
    expect_stored(1);
}

TEST(stopping_on_a_failing_disk_says_what_was_lost)
{
    start();
    set_disk_failing(true);
    submit(0);
    bool stored = writer_stop(writer, &error);
    set_disk_failing(false);
    assert_false(stored);
    assert_non_null(strstr(error.message, "never stored"));
    store_open();
    assert_int_equal(outbox_count(db), 0);
    assert_int_equal(devices_find(db, "chest"), device_id);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(jobs_are_stored_once_and_in_order),
        STORE_TEST(a_full_queue_refuses_signal_before_alerts),
        STORE_TEST(a_faulty_job_is_dropped_whole_and_alone),
        STORE_TEST(jobs_outlast_a_failing_disk),
        STORE_TEST(a_faulty_job_does_not_spoil_the_last_try),
        STORE_TEST(stopping_on_a_failing_disk_says_what_was_lost),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
