/* The writer as its callers see it: what is let into the queue, and waiting for it. */
#include <errno.h>
#include <sodium.h>
#include <string.h>

#include "core/memory.h"
#include "core/timestamp.h"
#include "storage/writer_state.h"

/* Holds over an hour of two channels at 500 Hz. */
#define BULK_LIMIT_BYTES ((size_t)16 << 20)
/* The rest holds some eight thousand alerts. */
#define QUEUE_LIMIT_BYTES ((size_t)20 << 20)
/* How long writer_call waits for its turn, and writer_flush in all. */
#define CALL_TIMEOUT_S 10

static void enqueue(struct writer *writer, struct job *job)
{
    job->number = job->caller ? 0 : ++writer->submitted;
    *writer->last = job;
    writer->last = &job->next;
    writer->health.queued_bytes += job->size;
}

static struct job *job_new(writer_job *run, size_t argument_size)
{
    struct job *job = memory_new(1, sizeof *job + argument_size);
    job->run = run;
    job->size = sizeof *job + argument_size;
    return job;
}

/* Takes over `job`. */
static bool admit(struct writer *writer, enum job_weight weight, struct job *job)
{
    if (weight == JOB_RELIEF && writer->health.failing) {
        free(writer->relief);
        writer->relief = job;
        return true;
    }
    bool vital = weight == JOB_VITAL || weight == JOB_ALERT;
    bool fits =
        writer->health.queued_bytes + job->size <= (vital ? QUEUE_LIMIT_BYTES : BULK_LIMIT_BYTES);
    /* An alert for which there is no room is still told. */
    if (weight == JOB_ALERT && writer->standin)
        standin_note(writer->standin, writer->submitted + 1, job->occasion, job->run, job->argument,
                     job->size - sizeof *job);
    if (fits)
        enqueue(writer, job);
    else
        free(job);
    return fits;
}

bool writer_submit(struct writer *writer, enum job_weight weight, writer_job *job,
                   const void *argument, size_t size)
{
    struct job *entry = job_new(job, size);
    if (size > 0)
        memcpy(entry->argument, argument, size);
    if (weight == JOB_ALERT) {
        entry->occasion.time_us = timestamp_now();
        randombytes_buf(entry->occasion.seed, sizeof entry->occasion.seed);
    }
    pthread_mutex_lock(&writer->lock);
    bool admitted = admit(writer, weight, entry);
    pthread_mutex_unlock(&writer->lock);
    return admitted;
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

bool writer_flush(struct writer *writer)
{
    struct timespec limit = in_seconds(CALL_TIMEOUT_S);
    pthread_mutex_lock(&writer->lock);
    wake_locked(writer);
    uint64_t ticket = writer->submitted;
    while (writer->stored < ticket && !writer->health.failing &&
           pthread_cond_clockwait(&writer->finished, &writer->lock, CLOCK_MONOTONIC, &limit) == 0)
        continue;
    bool stored = writer->stored >= ticket;
    pthread_mutex_unlock(&writer->lock);
    return stored;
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
            writer_finish(writer, job, &(struct error){"the disk is not answering"});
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
    health.stalled_us = writer->busy_since_us ? timestamp_monotonic() - writer->busy_since_us : 0;
    health.replacements = writer->custody ? custody_replacements(writer->custody) : 0;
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
