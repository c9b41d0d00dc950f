/* Lets alerts out while the disk is full, failing or slow.
 *
 * It keeps the database's essentials in memory, as of the last commit, and a copy of each job that
 * may change an alert. When such jobs are held up, it runs them on those essentials, and so has an
 * outbox of its own. The writer later runs the same jobs from the same state, on the same
 * occasions, and so stores what was told. Nothing here touches the disk. For any thread. */
#pragma once

#include "core/timestamp.h"
#include "storage/job.h"

/* How long an alert waits for a disk that has not failed. */
#define STANDIN_PATIENCE_US (2 * US_PER_S)

struct standin;

struct standin *standin_new(void);
void standin_free(struct standin *standin);

/* Copies a job that has gone to the writer under this number. */
void standin_note(struct standin *standin, uint64_t number, struct occasion occasion,
                  writer_job *job, const void *argument, size_t size);

/* Takes over `essentials`, a database in memory, as the state after the job with this number. */
void standin_stored(struct standin *standin, uint64_t number, struct db *essentials);

/* Runs the jobs that wait, if one has for `patience_us`. True when it has run any. */
bool standin_step(struct standin *standin, int64_t patience_us);

enum standin_state {
    STANDIN_STORED, /* the essentials as last committed */
    STANDIN_AHEAD,  /* with the jobs since; there is none while the disk keeps up */
    STANDIN_LATEST, /* the second if there is one, or else the first */
};

/* Lends that database for reading, or is NULL. Keep it briefly, and take no other lock meanwhile.
 * Its outbox's ids only ever rise. */
struct db *standin_begin(struct standin *standin, enum standin_state state) MUST_USE;
void standin_end(struct standin *standin);
