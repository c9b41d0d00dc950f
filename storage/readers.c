#include "storage/readers.h"

#include <pthread.h>
#include <string.h>

#include "core/memory.h"

/* As many as a Raspberry Pi has cores. */
#define CONNECTIONS_MAX 4

struct readers {
    char *data_dir;
    pthread_mutex_t lock;
    pthread_cond_t returned;
    struct db *idle[CONNECTIONS_MAX]; /* NULL for one not yet opened */
    size_t idle_count;
};

struct readers *readers_new(const char *data_dir)
{
    struct readers *readers = memory_new(1, sizeof *readers);
    *readers = (struct readers){.data_dir = memory_copy(data_dir, strlen(data_dir) + 1),
                                .lock = PTHREAD_MUTEX_INITIALIZER,
                                .returned = PTHREAD_COND_INITIALIZER,
                                .idle_count = CONNECTIONS_MAX};
    return readers;
}

void readers_free(struct readers *readers)
{
    if (!readers)
        return;
    for (size_t i = 0; i < readers->idle_count; i++)
        db_close(readers->idle[i]);
    free(readers->data_dir);
    free(readers);
}

static void give_back(struct readers *readers, struct db *db)
{
    pthread_mutex_lock(&readers->lock);
    readers->idle[readers->idle_count++] = db;
    pthread_cond_signal(&readers->returned);
    pthread_mutex_unlock(&readers->lock);
}

struct db *readers_begin(struct readers *readers, struct error *error)
{
    pthread_mutex_lock(&readers->lock);
    while (readers->idle_count == 0)
        pthread_cond_wait(&readers->returned, &readers->lock);
    struct db *db = readers->idle[--readers->idle_count];
    pthread_mutex_unlock(&readers->lock);

    if (!db)
        db = db_open(readers->data_dir, DB_READ, error);
    if (db)
        db_begin(db);
    else
        give_back(readers, NULL);
    return db;
}

bool readers_end(struct readers *readers, struct db *db, struct error *error)
{
    bool fine = db_end(db, error);
    give_back(readers, db);
    return fine;
}
