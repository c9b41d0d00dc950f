/* The daemon's writer with all that guards it: the readers, the stand-in and the custody. */
#include <errno.h>
#include <glob.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>

#include "storage/alerts.h"
#include "storage/outbox.h"
#include "storage/writer.h"
#include "tests/unit/storage/store.h"

#define MIB (INT64_C(1) << 20)
#define GUARDED_TEST(name) cmocka_unit_test_setup_teardown(name, start, stop)

static struct readers *readers;
static struct standin *standin;
static struct writer *writer;

static void ignore_commit(void *context)
{
    (void)context;
}

static void do_nothing(struct db *to, void *argument)
{
    (void)to, (void)argument;
}

static int start(void **state)
{
    store_create(state);
    store_close();
    readers = readers_new(folder);
    standin = standin_new();
    struct custody *custody = custody_new(folder, readers, standin, &error);
    assert_non_null(custody);
    writer = writer_start_guarded(custody, standin, ignore_commit, NULL, &error);
    return writer == NULL;
}

static int stop(void **state __attribute__((unused)))
{
    char pattern[sizeof path];
    glob_t files;
    readers_suspend(readers);
    assert_true(writer_stop(writer, &error));
    readers_free(readers);
    standin_free(standin);
    text_format(pattern, sizeof pattern, "%s/*", folder);
    assert_int_equal(glob(pattern, 0, NULL, &files), 0);
    for (size_t i = 0; i < files.gl_pathc; i++)
        unlink(files.gl_pathv[i]);
    globfree(&files);
    return rmdir(folder);
}

static void set_disk_failing(bool failing)
{
    struct rlimit limit;
    signal(SIGXFSZ, SIG_IGN);
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &limit), 0);
    limit.rlim_cur = failing ? 0 : limit.rlim_max;
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &limit), 0);
}

static void settle(void)
{
    while (!writer_call(writer, do_nothing, NULL, &error))
        continue;
}

static void apply(struct db *to, void *condition)
{
    struct alert alert;
    char text[128];
    if (!alerts_apply(to, "chest", condition, db_now_us(to), &alert))
        return;
    text_format(text, sizeof text, "%s %lld %d %d %lld", alert.id, (long long)alert.revision,
                (int)alert.state, (int)alert.severity, (long long)alert.updated_us);
    outbox_add(to, "t", text);
}

static void submit_random_condition(uint64_t *seed)
{
    struct condition condition = {.kind = (enum alert_kind)random_between(seed, 0, 2),
                                  .severity = (enum severity)random_between(seed, 0, 2),
                                  .present = random_between(seed, 0, 2) > 0,
                                  .started_us = T0_US};
    assert_true(writer_submit(writer, JOB_ALERT, apply, &condition, sizeof condition));
}

struct transcript {
    int64_t last_id;
    char text[1 << 16];
};

static void transcribe(void *context, int64_t id, const char *topic, const char *payload)
{
    struct transcript *transcript = context;
    transcript->last_id = id;
    text_append(transcript->text, sizeof transcript->text, "%s %s\n", topic, payload);
}

static void read_stored(struct transcript *transcript)
{
    struct db *reader = readers_begin(readers, &error);
    assert_non_null(reader);
    outbox_each(reader, transcript->last_id, SIZE_MAX / 2, transcribe, transcript);
    assert_true(readers_end(readers, reader, &error));
}

/* The writer is not woken meanwhile, which is to the stand-in as a disk that stalls. */
TEST(what_is_told_ahead_is_what_is_stored)
{
    static struct transcript told, stored;
    uint64_t seed = 9;
    for (int outage = 0; outage < 20; outage++) {
        for (int64_t left = random_between(&seed, 0, 5); left > 0; left--)
            submit_random_condition(&seed);
        settle();
        assert_false(standin_step(standin, 0));
        assert_null(standin_begin(standin, STANDIN_AHEAD));
        read_stored(&stored);
        told.text[0] = stored.text[0] = '\0';
        for (int i = 0; i < 30; i++) {
            submit_random_condition(&seed);
            assert_false(standin_step(standin, 3600 * US_PER_S));
            if (i % 3 == 2)
                assert_true(standin_step(standin, 0));
        }
        outbox_each(standin_begin(standin, STANDIN_AHEAD), told.last_id, 100, transcribe, &told);
        standin_end(standin);
        settle();
        read_stored(&stored);
        assert_true(told.text[0]);
        assert_string_equal(told.text, stored.text);
    }
}

static void add_message(struct db *to, void *argument)
{
    (void)argument;
    outbox_add(to, "t", "a message");
}

static void note_run(struct db *to, void *flag)
{
    (void)to;
    **(_Atomic bool **)flag = true;
}

TEST(a_full_queue_holds_back_neither_alerts_nor_relief)
{
    static const char filler[MIB];
    static _Atomic bool relieved;
    _Atomic bool *flag = &relieved;
    struct condition condition = {.kind = ALERT_VF, .severity = SEVERITY_RED, .present = true};
    set_disk_failing(true);
    for (size_t size = sizeof filler; size > 0; size /= 2)
        while (writer_submit(writer, JOB_VITAL, add_message, filler, size))
            continue;
    bool flushed = writer_flush(writer);
    bool queued = writer_submit(writer, JOB_ALERT, apply, &condition, sizeof condition);
    bool told = standin_step(standin, 0);
    while (!writer_health(writer).failing)
        usleep(1000);
    bool admitted = writer_submit(writer, JOB_RELIEF, note_run, &flag, sizeof flag);
    while (admitted && !relieved)
        usleep(1000);
    set_disk_failing(false);
    assert_true(!flushed && !queued && told && admitted);
    assert_int_equal(outbox_count(standin_begin(standin, STANDIN_AHEAD)), 1);
    standin_end(standin);
    settle();
    assert_int_equal(writer_health(writer).queued_bytes, 0);
}

static void write_much(struct db *to, void *argument)
{
    (void)argument;
    SQL_RUN(to, "INSERT OR REPLACE INTO meta VALUES ('filler', randomblob(?))", INT(MIB));
}

static _Atomic bool stopping;

/* Always at least one transaction is open, though none for long. */
static void *read_overlapping(void *context)
{
    struct error failure;
    struct db *older = NULL;
    while (!stopping || older) {
        struct db *newer = stopping ? NULL : readers_begin(readers, &failure);
        if (newer)
            outbox_count(newer);
        usleep(2000);
        if (older && !readers_end(readers, older, &failure))
            abort();
        older = newer;
    }
    return context;
}

TEST(readers_that_overlap_do_not_make_the_log_grow)
{
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, read_overlapping, NULL), 0);
    for (int i = 0; i < 12; i++)
        assert_true(writer_call(writer, write_much, NULL, &error));
    /* On a busy machine the readers may outlast the writer's first wait. */
    int64_t limit_us = timestamp_monotonic() + 20 * US_PER_S;
    while (readers_file_sizes(readers).log_bytes > 8 * MIB && timestamp_monotonic() < limit_us) {
        usleep(10000);
        settle();
    }
    int64_t log_bytes = readers_file_sizes(readers).log_bytes;
    stopping = true;
    pthread_join(thread, NULL);
    assert_in_range(log_bytes, 0, 8 * MIB);
}

static ssize_t fail_to_read(int file, void *bytes, size_t size, off_t at)
{
    (void)file, (void)bytes, (void)size, (void)at;
    errno = EIO;
    return -1;
}

/* SQLite itself calls this corruption. */
TEST(a_read_that_fails_is_not_damage)
{
    sqlite3_vfs *vfs = sqlite3_vfs_find(NULL);
    struct db *reader = readers_begin(readers, &error);
    assert_non_null(reader);
    outbox_count(reader);
    assert_int_equal(vfs->xSetSystemCall(vfs, "pread64", (sqlite3_syscall_ptr)fail_to_read), 0);
    devices_find(reader, "chest");
    vfs->xSetSystemCall(vfs, "pread64", NULL);
    assert_false(readers_end(readers, reader, &error));
    assert_non_null(strstr(error.message, strerror(EIO)));
    settle();
    assert_int_equal(writer_health(writer).replacements, 0);
}

TEST(what_cannot_be_read_any_more_is_carried_over_from_memory)
{
    static const char garbage[1 << 17] = "no database";
    struct condition condition = {.kind = ALERT_VF, .severity = SEVERITY_RED, .present = true};
    char log_path[sizeof path + sizeof DB_LOG_SUFFIX];
    assert_true(writer_submit(writer, JOB_ALERT, apply, &condition, sizeof condition));
    settle();
    text_format(log_path, sizeof log_path, "%s" DB_LOG_SUFFIX, path);
    for (int i = 0; i < 2; i++) {
        FILE *file = fopen(i ? log_path : path, "r+");
        assert_non_null(file);
        fwrite(garbage, 1, sizeof garbage, file);
        fclose(file);
    }
    assert_null(readers_begin(readers, &error));
    assert_true(writer_call(writer, add_message, NULL, &error));
    assert_int_equal(writer_health(writer).replacements, 1);

    static struct transcript stored;
    read_stored(&stored);
    assert_int_equal(stored.last_id, 2);
    struct db *reader = readers_begin(readers, &error);
    assert_int_equal(alerts_count_unresolved(reader, SEVERITY_RED), 1);
    assert_int_equal(devices_find(reader, "chest"), device_id);
    assert_true(readers_end(readers, reader, &error));
}

static void spoil_log(void)
{
    static const char garbage[64] = "no log";
    char log_path[sizeof path + sizeof DB_LOG_SUFFIX];
    text_format(log_path, sizeof log_path, "%s" DB_LOG_SUFFIX, path);
    FILE *file = fopen(log_path, "r+");
    assert_non_null(file);
    fwrite(garbage, 1, sizeof garbage, file);
    fclose(file);
    assert_null(readers_begin(readers, &error));
}

static void add_device(struct db *to, void *name)
{
    devices_register(to, name, "text", &(struct signal_layout){0});
}

/* The file is then sound, but behind. */
TEST(what_a_lost_log_held_is_carried_over_from_memory)
{
    struct condition over = {.kind = ALERT_PAUSE, .severity = SEVERITY_YELLOW, .present = true};
    struct condition lasting = {.kind = ALERT_VF, .severity = SEVERITY_RED, .present = true};
    assert_true(writer_call(writer, apply, &over, &error));
    struct db *other = db_open(folder, DB_WRITE, &error);
    assert_true(other && db_empty_log(other, 0));
    db_close(other);
    over.present = false;
    assert_true(writer_call(writer, apply, &over, &error));
    assert_true(writer_call(writer, apply, &lasting, &error));
    assert_true(writer_call(writer, add_device, (char[]){"arm"}, &error));
    spoil_log();
    settle();
    assert_int_equal(writer_health(writer).replacements, 1);

    struct db *reader = readers_begin(readers, &error);
    int64_t red = alerts_count_unresolved(reader, SEVERITY_RED);
    int64_t yellow = alerts_count_unresolved(reader, SEVERITY_YELLOW);
    int64_t arm_id = devices_find(reader, "arm");
    assert_true(readers_end(readers, reader, &error));
    assert_true(red == 1 && yellow == 0 && arm_id != 0);
}

/* As when a token has just been revoked, which memory cannot know of. */
TEST(what_another_program_has_just_stored_is_carried_over_from_the_file)
{
    settle();
    struct db *other = db_open(folder, DB_WRITE, &error);
    assert_non_null(other);
    db_begin(other);
    add_device(other, (char[]){"arm"});
    assert_true(db_end(other, &error) && db_empty_log(other, 0));
    db_begin(other);
    add_message(other, NULL);
    assert_true(db_end(other, &error));
    db_close(other);
    spoil_log();
    settle();
    assert_int_equal(writer_health(writer).replacements, 1);

    struct db *reader = readers_begin(readers, &error);
    int64_t arm_id = devices_find(reader, "arm");
    assert_true(readers_end(readers, reader, &error) && arm_id != 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        GUARDED_TEST(what_is_told_ahead_is_what_is_stored),
        GUARDED_TEST(a_full_queue_holds_back_neither_alerts_nor_relief),
        GUARDED_TEST(readers_that_overlap_do_not_make_the_log_grow),
        GUARDED_TEST(a_read_that_fails_is_not_damage),
        GUARDED_TEST(what_cannot_be_read_any_more_is_carried_over_from_memory),
        GUARDED_TEST(what_a_lost_log_held_is_carried_over_from_memory),
        GUARDED_TEST(what_another_program_has_just_stored_is_carried_over_from_the_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
