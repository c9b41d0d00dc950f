/* The thread that owns all writing, behind a bounded queue, so that a stalling disk holds up
 * nothing else. Jobs run in order, many to a transaction. While the disk fails they are kept and
 * tried again, so a job may run more than once and must have no effect outside the database. */
#pragma once

#include "core/timestamp.h"
#include "storage/custody.h"
#include "storage/job.h"

struct writer;

enum job_weight {
    JOB_BULK,  /* signal and beats: refused first when the queue fills */
    JOB_VITAL, /* records that must not be lost: these have room of their own */
    /* The same, for a job that may change an alert, or what alerts are judged by. The stand-in
     * may run it too, so it must take the time from its argument or from db_now_us. */
    JOB_ALERT,
    /* Bulk that makes room. While the disk fails it is tried once, alone, ahead of the queue. */
    JOB_RELIEF,
};

struct writer_health {
    size_t queued_bytes;
    bool failing;
    struct error error; /* why, when it is failing */
    int64_t stalled_us; /* how long the present transaction has taken */
    int replacements;   /* of a damaged database, since the start */
};

/* Takes over `db`. `committed` is called on the writer's thread after each commit. */
struct writer *writer_start(struct db *db, void (*committed)(void *), void *context,
                            struct error *error) MUST_USE;

/* The daemon's writer, whose database is in custody. Takes over `custody`. */
struct writer *writer_start_guarded(struct custody *custody, struct standin *standin,
                                    void (*committed)(void *), void *context,
                                    struct error *error) MUST_USE;

/* Commits what is queued, and frees. False when some of it could not be stored. */
bool writer_stop(struct writer *writer, struct error *error) MUST_USE;

/* Queues a job with a copy of its argument, without blocking. False when the queue is full.
 * It waits there for writer_wake, so that jobs made together are committed together. */
bool writer_submit(struct writer *writer, enum job_weight weight, writer_job *job,
                   const void *argument, size_t size) MUST_USE;
void writer_wake(struct writer *writer);

/* A ticket for all that has been submitted so far, and whether that much is committed. */
uint64_t writer_ticket(struct writer *writer);
bool writer_has_stored(struct writer *writer, uint64_t ticket);

/* Waits until all that was submitted is committed. False when the disk fails or takes too long. */
bool writer_flush(struct writer *writer) MUST_USE;

/* Runs a job and waits for its commit. On failure the job has changed nothing and never will. */
bool writer_call(struct writer *writer, writer_job *job, void *argument,
                 struct error *error) MUST_USE;

struct writer_health writer_health(struct writer *writer);

/* A transaction that takes this long counts as a disk that has stopped answering. */
#define WRITER_STALL_S 10

static inline bool writer_is_stuck(const struct writer_health *health)
{
    return health->failing || health->stalled_us >= WRITER_STALL_S * US_PER_S;
}
