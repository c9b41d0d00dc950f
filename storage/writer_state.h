/* What writer.c, the thread, and writer_queue.c, its callers' side, share. For them alone. */
#pragma once

#include <pthread.h>
#include <stdalign.h>

#include "storage/writer.h"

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
    struct occasion occasion; /* of a JOB_ALERT */
    alignas(max_align_t) unsigned char argument[];
};

struct writer {
    struct db *db;           /* NULL when it is in custody, */
    struct custody *custody; /* and these two when it is not */
    struct standin *standin;
    void (*committed)(void *);
    void *context;
    pthread_t thread;

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t work, finished;
    struct job *first, **last;
    struct job *relief;
    bool woken, stopping;
    bool backlog;               /* jobs that waited through a failure are left */
    int64_t busy_since_us;      /* monotonic; 0 between transactions */
    uint64_t submitted, stored; /* the last job's number in each state */
    struct writer_health health;
};

static inline struct timespec in_seconds(int seconds)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    time.tv_sec += seconds;
    return time;
}

/* With the lock held. `failure` is NULL when the job was committed. */
void writer_finish(struct writer *writer, struct job *job, const struct error *failure);
