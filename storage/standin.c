#include "storage/standin.h"

#include <pthread.h>
#include <stdalign.h>
#include <string.h>

#include "core/log.h"
#include "core/memory.h"
#include "core/timestamp.h"
#include "storage/essentials.h"
#include "storage/sql.h"

/* Of messages, and of resolved alerts. The writer's queue holds about as many. */
#define KEPT_MAX 8000

struct errand {
    struct errand *next;
    uint64_t number;
    int64_t noted_us; /* monotonic */
    struct occasion occasion;
    writer_job *run;
    alignas(max_align_t) unsigned char argument[];
};

struct standin {
    pthread_mutex_t lock; /* guards the rest */
    struct db *stored, *ahead;
    uint64_t ahead_number;        /* of the last job run on `ahead` */
    int64_t last_message;         /* the id in any `ahead` so far */
    struct errand *first, **last; /* neither stored nor run here */
};

struct standin *standin_new(void)
{
    struct standin *standin = memory_new(1, sizeof *standin);
    *standin = (struct standin){
        .lock = PTHREAD_MUTEX_INITIALIZER, .stored = db_in_memory(), .last = &standin->first};
    return standin;
}

static void drop_first(struct standin *standin)
{
    struct errand *errand = standin->first;
    standin->first = errand->next;
    if (!standin->first)
        standin->last = &standin->first;
    free(errand);
}

void standin_free(struct standin *standin)
{
    if (!standin)
        return;
    while (standin->first)
        drop_first(standin);
    db_close(standin->stored);
    db_close(standin->ahead);
    free(standin);
}

void standin_note(struct standin *standin, uint64_t number, struct occasion occasion,
                  writer_job *job, const void *argument, size_t size)
{
    struct errand *errand = memory_new(1, sizeof *errand + size);
    occasion.rerun = true;
    *errand = (struct errand){
        .number = number, .noted_us = timestamp_monotonic(), .occasion = occasion, .run = job};
    if (size > 0)
        memcpy(errand->argument, argument, size);
    pthread_mutex_lock(&standin->lock);
    *standin->last = errand;
    standin->last = &errand->next;
    pthread_mutex_unlock(&standin->lock);
}

void standin_stored(struct standin *standin, uint64_t number, struct db *essentials)
{
    pthread_mutex_lock(&standin->lock);
    db_close(standin->stored);
    standin->stored = essentials;
    while (standin->first && standin->first->number <= number)
        drop_first(standin);
    if (number >= standin->ahead_number) {
        db_close(standin->ahead);
        standin->ahead = NULL;
    }
    pthread_mutex_unlock(&standin->lock);
}

static void commit(struct db *db)
{
    struct error error;
    if (!db_end(db, &error))
        log_error("an alert cannot be told ahead of the disk: %s", error.message);
}

static void go_ahead(struct standin *standin)
{
    struct db *db = standin->ahead = db_in_memory();
    db_begin(db);
    essentials_copy(db, standin->stored);
    SQL_RUN(db, "DELETE FROM sqlite_sequence WHERE name = 'outbox'");
    SQL_RUN(db, "INSERT INTO sqlite_sequence VALUES ('outbox', ?)", INT(standin->last_message));
    commit(db);
}

static void trim(struct standin *standin)
{
    struct db *db = standin->ahead;
    db_begin(db);
    standin->last_message =
        SQL_INTEGER(db, "SELECT seq FROM sqlite_sequence WHERE name = 'outbox'");
    SQL_RUN(db, "DELETE FROM outbox WHERE id <= ?", INT(standin->last_message - KEPT_MAX));
    SQL_RUN(db,
            "DELETE FROM alerts WHERE state = 'resolved'"
            " AND seq <= (SELECT max(seq) FROM alerts) - ?",
            INT(KEPT_MAX));
    sql_script(db, "DELETE FROM changes; DELETE FROM episodes; DELETE FROM audit");
    commit(db);
}

bool standin_step(struct standin *standin, int64_t patience_us)
{
    pthread_mutex_lock(&standin->lock);
    bool due = standin->first && timestamp_monotonic() - standin->first->noted_us >= patience_us;
    if (due && !standin->ahead)
        go_ahead(standin);
    for (; due && standin->first; drop_first(standin)) {
        struct errand *errand = standin->first;
        db_begin(standin->ahead);
        db_set_occasion(standin->ahead, errand->occasion);
        errand->run(standin->ahead, errand->argument);
        commit(standin->ahead);
        standin->ahead_number = errand->number;
    }
    if (due)
        trim(standin);
    pthread_mutex_unlock(&standin->lock);
    return due;
}

struct db *standin_begin(struct standin *standin, enum standin_state state)
{
    if (!standin)
        return NULL;
    pthread_mutex_lock(&standin->lock);
    struct db *db = state == STANDIN_STORED ? NULL : standin->ahead;
    if (!db && state != STANDIN_AHEAD)
        db = standin->stored;
    if (!db)
        pthread_mutex_unlock(&standin->lock);
    return db;
}

void standin_end(struct standin *standin)
{
    pthread_mutex_unlock(&standin->lock);
}
