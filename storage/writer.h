/* The thread that owns all writing, behind a bounded queue, so that a stalling disk holds up
 * nothing else. Jobs run in order, many to a transaction. While the disk fails they are kept and
 * tried again, so a job may run more than once and must have no effect outside the database. */
#pragma once

#include "storage/db.h"

struct writer;

typedef void writer_job(struct db *db, void *argument);

enum job_weight {
    JOB_BULK,  /* signal and beats: refused first when the queue fills */
    JOB_VITAL, /* alerts and the like: these have room of their own */
};

struct writer_health {
    size_t queued_bytes;
    bool failing;
    struct error error; /* why, when it is failing */
};

/* Takes over `db`. `committed` is called on the writer's thread after each commit. */
struct writer *writer_start(struct db *db, void (*committed)(void *), void *context,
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

/* Runs a job and waits for its commit. On failure the job has changed nothing and never will. */
bool writer_call(struct writer *writer, writer_job *job, void *argument,
                 struct error *error) MUST_USE;

struct writer_health writer_health(struct writer *writer);
