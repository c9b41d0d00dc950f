#include "storage/writer.h"

#include <string.h>

#include "core/log.h"
#include "core/memory.h"
#include "core/timestamp.h"
#include "storage/alerts.h"
#include "storage/writer_state.h"

#define RETRY_S 1
/* Of a transaction after a failure, so that a try costs little, and a little room is of use. */
#define BACKLOG_BATCH_BYTES ((size_t)128 << 10)

void writer_finish(struct writer *writer, struct job *job, const struct error *failure)
{
    if (job->caller) {
        job->caller->finished = true;
        job->caller->committed = !failure;
        if (failure)
            *job->caller->error = *failure;
    }
    if (!failure)
        writer->stored = MAX(writer->stored, job->number);
    writer->health.queued_bytes -= job->size;
    free(job);
}

/* One transaction, over the first jobs of a list. */
struct attempt {
    size_t most_bytes;
    struct job *untried; /* the first that it did not reach */
    struct job *culprit; /* one that is itself at fault */
    struct commit commit;
    bool committed;
    struct error error;
};

static void run_job(struct db *db, struct job *job, struct attempt *attempt)
{
    db_set_occasion(db, job->occasion);
    job->run(db, job->caller ? job->caller->argument : job->argument);
    db_set_occasion(db, (struct occasion){0});
    job->occasion.rerun = true;
    if (db_trouble(db) == DB_TROUBLE_WORK)
        attempt->culprit = job;
    attempt->commit.last_job = MAX(attempt->commit.last_job, job->number);
    attempt->commit.essential |= job->caller || job->occasion.time_us;
}

static void run_batch(struct writer *writer, struct job *job, struct attempt *attempt)
{
    struct db *db = writer->custody ? custody_db(writer->custody, &attempt->error) : writer->db;
    if (!db)
        return;
    db_begin(db);
    for (size_t bytes = 0; job && bytes < attempt->most_bytes && db_trouble(db) == DB_FINE;
         job = job->next) {
        run_job(db, job, attempt);
        bytes += job->size;
    }
    attempt->untried = job;
    attempt->commit.caught_up &= !job;
    attempt->committed = db_end(db, &attempt->error);
}

/* Called and left with the lock held. */
static void try_batch(struct writer *writer, struct job *batch, struct attempt *attempt)
{
    attempt->commit.last_job = writer->stored;
    writer->busy_since_us = timestamp_monotonic();
    pthread_mutex_unlock(&writer->lock);

    run_batch(writer, batch, attempt);
    if (attempt->committed) {
        writer->committed(writer->context);
        if (writer->custody)
            custody_committed(writer->custody, attempt->commit);
    } else if (attempt->culprit) {
        log_error("a record could not be stored and was dropped: %s", attempt->error.message);
    } else if (writer->custody) {
        custody_failed(writer->custody);
    }

    pthread_mutex_lock(&writer->lock);
    writer->busy_since_us = 0;
}

/* Finishes the jobs whose fate is known, and puts the others back at the head of the queue. */
static void settle(struct writer *writer, struct job *batch, const struct attempt *attempt)
{
    struct job *kept = NULL, **kept_last = &kept;
    bool tried = true;
    for (struct job *job = batch, *next; job; job = next) {
        next = job->next;
        tried = tried && job != attempt->untried;
        if (attempt->committed ? tried
            : attempt->culprit ? job == attempt->culprit
                               : !!job->caller) {
            writer_finish(writer, job, attempt->committed ? NULL : &attempt->error);
        } else {
            *kept_last = job;
            kept_last = &job->next;
        }
    }
    if (!attempt->culprit)
        writer->backlog = kept != NULL;
    writer->woken = writer->woken || attempt->culprit || (kept && attempt->committed);
    if (kept && !writer->first)
        writer->last = kept_last;
    *kept_last = writer->first;
    writer->first = kept;
    pthread_cond_broadcast(&writer->finished);
}

static void note_health(struct writer *writer, const struct error *failure)
{
    if (failure && !writer->health.failing)
        log_error("cannot store; holding the data in memory and retrying: %s", failure->message);
    if (!failure && writer->health.failing)
        log_info("storing works again");
    writer->health.failing = failure != NULL;
    writer->health.error = failure ? *failure : (struct error){0};
}

static void commit_queue(struct writer *writer)
{
    struct job *batch = writer->first;
    struct attempt attempt = {.most_bytes = writer->backlog ? BACKLOG_BATCH_BYTES : SIZE_MAX,
                              .commit.caught_up = true};
    writer->first = NULL;
    writer->last = &writer->first;
    try_batch(writer, batch, &attempt);
    if (!attempt.culprit)
        note_health(writer, attempt.committed ? NULL : &attempt.error);
    settle(writer, batch, &attempt);
}

/* Its success says nothing of the disk, since it may have written nothing. */
static void try_relief(struct writer *writer)
{
    AUTO_FREE struct job *job = writer->relief;
    writer->relief = NULL;
    try_batch(writer, job, &(struct attempt){.most_bytes = SIZE_MAX});
}

static void *write_until_stopped(void *context)
{
    struct writer *writer = context;
    pthread_mutex_lock(&writer->lock);
    /* A try that a faulty job spoiled leaves the writer woken, and is not the last. */
    for (bool last_try = false;
         !last_try || (writer->first && (writer->woken || !writer->health.failing));) {
        struct timespec retry = in_seconds(RETRY_S);
        while (!writer->stopping && writer->health.failing &&
               pthread_cond_clockwait(&writer->work, &writer->lock, CLOCK_MONOTONIC, &retry) == 0)
            continue;
        while (!writer->stopping && !writer->health.failing && !writer->woken)
            pthread_cond_wait(&writer->work, &writer->lock);
        last_try = writer->stopping;
        writer->woken = false;
        if (writer->relief)
            try_relief(writer);
        if (writer->first)
            commit_queue(writer);
    }
    pthread_mutex_unlock(&writer->lock);
    return NULL;
}

static void release(struct writer *writer)
{
    if (writer->custody)
        custody_free(writer->custody);
    db_close(writer->db);
    free(writer->relief);
    free(writer);
}

static struct writer *start(struct writer parts, struct error *error)
{
    struct writer *writer = memory_copy(&parts, sizeof parts);
    writer->last = &writer->first;
    pthread_mutex_init(&writer->lock, NULL);
    pthread_cond_init(&writer->work, NULL);
    pthread_cond_init(&writer->finished, NULL);
    int code = pthread_create(&writer->thread, NULL, write_until_stopped, writer);
    if (code == 0)
        return writer;
    error_format(error, "cannot start the database's thread: %s", strerror(code));
    release(writer);
    return NULL;
}

struct writer *writer_start(struct db *db, void (*committed)(void *), void *context,
                            struct error *error)
{
    return start((struct writer){.db = db, .committed = committed, .context = context}, error);
}

static void skip_revisions(struct db *db, void *count)
{
    alerts_skip_revisions(db, *(int64_t *)count);
}

struct writer *writer_start_guarded(struct custody *custody, struct standin *standin,
                                    void (*committed)(void *), void *context, struct error *error)
{
    int64_t owed = custody_revisions_owed(custody);
    struct writer *writer = start(
        (struct writer){
            .custody = custody, .standin = standin, .committed = committed, .context = context},
        error);
    /* The queue is empty, so it fits. */
    if (writer && owed > 0 && writer_submit(writer, JOB_ALERT, skip_revisions, &owed, sizeof owed))
        log_warning("the last run may have sent alerts that it could not store");
    return writer;
}

bool writer_stop(struct writer *writer, struct error *error)
{
    pthread_mutex_lock(&writer->lock);
    writer->stopping = true;
    pthread_cond_signal(&writer->work);
    pthread_mutex_unlock(&writer->lock);
    pthread_join(writer->thread, NULL);

    bool stored = !writer->first;
    if (!stored)
        error_format(error, "%zu bytes were never stored: %s", writer->health.queued_bytes,
                     writer->health.error.message);
    for (struct job *job = writer->first, *next; job; job = next) {
        next = job->next;
        free(job);
    }
    release(writer);
    return stored;
}
