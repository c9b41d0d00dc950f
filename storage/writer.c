#include "storage/writer.h"

#include <errno.h>
#include <pthread.h>
#include <stdalign.h>
#include <string.h>

#include "core/log.h"
#include "core/memory.h"

/* Holds over an hour of two channels at 500 Hz. */
#define BULK_LIMIT_BYTES ((size_t)16 << 20)
/* The rest holds some eight thousand alerts. */
#define QUEUE_LIMIT_BYTES ((size_t)20 << 20)
#define RETRY_S 1
/* How long writer_call waits for its turn. */
#define CALL_TIMEOUT_S 10

struct caller {
    void *argument;
    struct error *error;
    bool finished, committed;
};

struct job {
    struct job *next;
    writer_job *run;
    struct caller *caller; /* NULL for a submitted job */
    uint64_t number;       /* of a submitted job */
    size_t size;
    alignas(max_align_t) unsigned char argument[];
};

struct writer {
    struct db *db;
    void (*committed)(void *);
    void *context;
    pthread_t thread;

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t work, finished;
    struct job *first, **last;
    bool woken, stopping;
    uint64_t submitted, stored; /* the last job's number in each state */
    struct writer_health health;
};

static struct timespec in_seconds(int seconds)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    time.tv_sec += seconds;
    return time;
}

static void enqueue(struct writer *writer, struct job *job)
{
    job->number = job->caller ? 0 : ++writer->submitted;
    *writer->last = job;
    writer->last = &job->next;
    writer->health.queued_bytes += job->size;
}

/* `failure` is NULL when the job was committed. */
static void finish(struct writer *writer, struct job *job, const struct error *failure)
{
    if (job->caller) {
        job->caller->finished = true;
        job->caller->committed = !failure;
        if (failure)
            *job->caller->error = *failure;
        pthread_cond_broadcast(&writer->finished);
    }
    if (!failure)
        writer->stored = MAX(writer->stored, job->number);
    writer->health.queued_bytes -= job->size;
    free(job);
}

/* `culprit` becomes the job that is itself at fault, if one is. */
static bool run_batch(struct db *db, struct job *batch, struct job **culprit, struct error *error)
{
    db_begin(db);
    for (struct job *job = batch; job && db_trouble(db) == DB_FINE; job = job->next) {
        job->run(db, job->caller ? job->caller->argument : job->argument);
        if (db_trouble(db) == DB_TROUBLE_WORK)
            *culprit = job;
    }
    return db_end(db, error);
}

/* Finishes the jobs whose fate is known, and puts the others back at the head of the queue. */
static void settle(struct writer *writer, struct job *batch, const struct job *culprit,
                   const struct error *failure)
{
    struct job *kept = NULL, **kept_last = &kept;
    for (struct job *job = batch, *next; job; job = next) {
        next = job->next;
        if (!failure || job == culprit || (job->caller && !culprit)) {
            finish(writer, job, failure);
        } else {
            *kept_last = job;
            kept_last = &job->next;
        }
    }
    if (kept && !writer->first)
        writer->last = kept_last;
    *kept_last = writer->first;
    writer->first = kept;
    writer->woken = writer->woken || culprit;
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

/* Called and left with the lock held. */
static void commit_queue(struct writer *writer)
{
    struct job *batch = writer->first, *culprit = NULL;
    struct error error;
    writer->first = NULL;
    writer->last = &writer->first;
    pthread_mutex_unlock(&writer->lock);

    bool committed = run_batch(writer->db, batch, &culprit, &error);
    if (committed)
        writer->committed(writer->context);
    if (culprit)
        log_error("a record could not be stored and was dropped: %s", error.message);

    pthread_mutex_lock(&writer->lock);
    if (!culprit)
        note_health(writer, committed ? NULL : &error);
    settle(writer, batch, culprit, committed ? NULL : &error);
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
        if (writer->first)
            commit_queue(writer);
    }
    pthread_mutex_unlock(&writer->lock);
    return NULL;
}

struct writer *writer_start(struct db *db, void (*committed)(void *), void *context,
                            struct error *error)
{
    struct writer *writer = memory_new(1, sizeof *writer);
    *writer = (struct writer){.db = db,
                              .committed = committed,
                              .context = context,
                              .lock = PTHREAD_MUTEX_INITIALIZER,
                              .work = PTHREAD_COND_INITIALIZER,
                              .finished = PTHREAD_COND_INITIALIZER,
                              .last = &writer->first};
    int code = pthread_create(&writer->thread, NULL, write_until_stopped, writer);
    if (code == 0)
        return writer;
    error_format(error, "cannot start the database's thread: %s", strerror(code));
    db_close(db);
    free(writer);
    return NULL;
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
    db_close(writer->db);
    free(writer);
    return stored;
}

static struct job *job_new(writer_job *run, size_t argument_size)
{
    struct job *job = memory_new(1, sizeof *job + argument_size);
    job->run = run;
    job->size = sizeof *job + argument_size;
    return job;
}

bool writer_submit(struct writer *writer, enum job_weight weight, writer_job *job,
                   const void *argument, size_t size)
{
    struct job *entry = job_new(job, size);
    if (size > 0)
        memcpy(entry->argument, argument, size);
    pthread_mutex_lock(&writer->lock);
    bool fits = writer->health.queued_bytes + entry->size <=
                (weight == JOB_BULK ? BULK_LIMIT_BYTES : QUEUE_LIMIT_BYTES);
    if (fits)
        enqueue(writer, entry);
    pthread_mutex_unlock(&writer->lock);
    if (!fits)
        free(entry);
    return fits;
}

static void wake_locked(struct writer *writer)
{
    if (writer->first && !writer->woken) {
        writer->woken = true;
        pthread_cond_signal(&writer->work);
    }
}

void writer_wake(struct writer *writer)
{
    pthread_mutex_lock(&writer->lock);
    wake_locked(writer);
    pthread_mutex_unlock(&writer->lock);
}

/* Takes the caller's job back, if it has not begun. */
static void withdraw(struct writer *writer, const struct caller *caller)
{
    for (struct job **link = &writer->first; *link; link = &(*link)->next) {
        struct job *job = *link;
        if (job->caller == caller) {
            *link = job->next;
            if (!*link)
                writer->last = link;
            finish(writer, job, &(struct error){"the disk is not answering"});
            return;
        }
    }
}

bool writer_call(struct writer *writer, writer_job *job, void *argument, struct error *error)
{
    struct caller caller = {.argument = argument, .error = error};
    struct job *entry = job_new(job, 0);
    entry->caller = &caller;
    pthread_mutex_lock(&writer->lock);
    enqueue(writer, entry);
    wake_locked(writer);
    for (struct timespec limit = in_seconds(CALL_TIMEOUT_S); !caller.finished;) {
        if (pthread_cond_clockwait(&writer->finished, &writer->lock, CLOCK_MONOTONIC, &limit) ==
            ETIMEDOUT) {
            withdraw(writer, &caller);
            limit = in_seconds(CALL_TIMEOUT_S);
        }
    }
    pthread_mutex_unlock(&writer->lock);
    return caller.committed;
}

struct writer_health writer_health(struct writer *writer)
{
    pthread_mutex_lock(&writer->lock);
    struct writer_health health = writer->health;
    pthread_mutex_unlock(&writer->lock);
    return health;
}

uint64_t writer_ticket(struct writer *writer)
{
    pthread_mutex_lock(&writer->lock);
    uint64_t ticket = writer->submitted;
    pthread_mutex_unlock(&writer->lock);
    return ticket;
}

bool writer_has_stored(struct writer *writer, uint64_t ticket)
{
    pthread_mutex_lock(&writer->lock);
    bool stored = writer->stored >= ticket;
    pthread_mutex_unlock(&writer->lock);
    return stored;
}
