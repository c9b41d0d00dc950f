#include <signal.h>
#include <stdatomic.h>
#include <sys/resource.h>

#include "daemon/sweeper.h"
#include "storage/outbox.h"
#include "tests/unit/storage/store.h"

static atomic_int commits;

static void count_commit(void *context)
{
    (void)context;
    commits++;
}

static void add_message(struct db *to, void *argument)
{
    (void)argument;
    outbox_add(to, "t", "a message");
}

static void set_disk_failing(bool failing)
{
    struct rlimit limit;
    signal(SIGXFSZ, SIG_IGN);
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &limit), 0);
    limit.rlim_cur = failing ? 0 : limit.rlim_max;
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &limit), 0);
}

/* A step with nothing to remove writes nothing, so it alone can commit. */
TEST(a_step_runs_although_a_failing_disk_has_filled_the_queue)
{
    static const char filler[1 << 20];
    static const struct config config;
    static struct sweeper sweeper;
    store_commit();
    struct writer *writer = sweeper.ledger.writer = writer_start(db, count_commit, NULL, &error);
    assert_non_null(writer);
    db = NULL;
    set_disk_failing(true);
    for (size_t size = sizeof filler; size > 0; size /= 2)
        while (writer_submit(writer, JOB_BULK, add_message, filler, size))
            continue;
    writer_wake(writer);
    for (int64_t limit_us = timestamp_monotonic() + 30 * US_PER_S;
         !commits && timestamp_monotonic() < limit_us; usleep(1000))
        if (writer_health(writer).failing)
            sweeper_tick(&sweeper, &config, false);
    int steps = commits;
    set_disk_failing(false);
    assert_true(writer_stop(writer, &error));
    assert_true(steps > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(a_step_runs_although_a_failing_disk_has_filled_the_queue),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
