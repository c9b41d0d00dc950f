#include "storage/readers.h"

#include <limits.h>
#include <pthread.h>

#include "core/memory.h"
#include "core/text.h"
#include "storage/db_state.h"

/* As many as a Raspberry Pi has cores, and one that is kept for urgent use. */
#define CONNECTIONS_MAX 5

struct readers {
    char path[PATH_MAX];
    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t returned, all_returned;
    struct db *idle[CONNECTIONS_MAX]; /* NULL for one not yet opened */
    size_t idle_count;
    enum db_access access;
    bool suspended;
    struct error damage;
};

struct readers *readers_new(const char *data_dir)
{
    struct readers *readers = memory_new(1, sizeof *readers);
    *readers = (struct readers){.lock = PTHREAD_MUTEX_INITIALIZER,
                                .returned = PTHREAD_COND_INITIALIZER,
                                .all_returned = PTHREAD_COND_INITIALIZER,
                                .idle_count = CONNECTIONS_MAX,
                                .access = DB_READ};
    text_format(readers->path, sizeof readers->path, "%s/" DB_FILE_NAME, data_dir);
    return readers;
}

void readers_free(struct readers *readers)
{
    if (!readers)
        return;
    for (size_t i = 0; i < readers->idle_count; i++)
        db_close(readers->idle[i]);
    free(readers);
}

/* `damage` is NULL unless it was found. */
static void give_back(struct readers *readers, struct db *db, const struct error *damage)
{
    /* It cannot change while a connection is lent. */
    bool kept = readers->access == DB_READ;
    if (!kept)
        db_close(db);
    pthread_mutex_lock(&readers->lock);
    readers->idle[readers->idle_count++] = kept ? db : NULL;
    if (damage && !readers->damage.message[0])
        readers->damage = *damage;
    pthread_cond_signal(readers->suspended ? &readers->all_returned : &readers->returned);
    pthread_mutex_unlock(&readers->lock);
}

static bool can_lend(const struct readers *readers, bool urgent)
{
    size_t held_back = readers->access != DB_READ ? CONNECTIONS_MAX - 1 : urgent ? 0 : 1;
    return !readers->suspended && readers->idle_count > held_back;
}

static struct db *begin(struct readers *readers, bool urgent, struct error *error)
{
    pthread_mutex_lock(&readers->lock);
    while (!urgent && !can_lend(readers, urgent))
        pthread_cond_wait(&readers->returned, &readers->lock);
    bool lent = can_lend(readers, urgent);
    struct db *db = lent ? readers->idle[--readers->idle_count] : NULL;
    pthread_mutex_unlock(&readers->lock);
    if (!lent) {
        error_format(error, "the database is busy");
        return NULL;
    }

    enum db_trouble trouble = DB_FINE;
    if (!db)
        db = db_open_file(readers->path, readers->access, &trouble, error);
    if (db)
        db_begin(db);
    else
        give_back(readers, NULL, trouble == DB_TROUBLE_DAMAGE ? error : NULL);
    return db;
}

struct db *readers_begin(struct readers *readers, struct error *error)
{
    return begin(readers, false, error);
}

struct db *readers_begin_urgent(struct readers *readers, struct error *error)
{
    return begin(readers, true, error);
}

bool readers_end(struct readers *readers, struct db *db, struct error *error)
{
    bool fine = db_end(db, error);
    give_back(readers, db, !fine && db_is_damaged(db) ? error : NULL);
    return fine;
}

bool readers_stamp(struct readers *readers, struct db_stamp *stamp)
{
    pthread_mutex_lock(&readers->lock);
    bool any = !readers->suspended && readers->idle_count > 0;
    struct db *db = any ? readers->idle[readers->idle_count - 1] : NULL;
    bool known = db && db_stamp(db, stamp);
    pthread_mutex_unlock(&readers->lock);
    return known;
}

void readers_trim(struct readers *readers)
{
    /* Under the lock, so that none is still closing when a damaged file is replaced. */
    pthread_mutex_lock(&readers->lock);
    for (size_t i = 0; !readers->suspended && i + 1 < readers->idle_count; i++) {
        db_close(readers->idle[i]);
        readers->idle[i] = NULL;
    }
    pthread_mutex_unlock(&readers->lock);
}

void readers_suspend(struct readers *readers)
{
    pthread_mutex_lock(&readers->lock);
    readers->suspended = true;
    while (readers->idle_count < CONNECTIONS_MAX)
        pthread_cond_wait(&readers->all_returned, &readers->lock);
    pthread_mutex_unlock(&readers->lock);
    for (size_t i = 0; i < CONNECTIONS_MAX; i++) {
        db_close(readers->idle[i]);
        readers->idle[i] = NULL;
    }
}

void readers_resume(struct readers *readers, enum db_access access)
{
    pthread_mutex_lock(&readers->lock);
    readers->suspended = false;
    readers->damage.message[0] = '\0';
    readers->access = access;
    pthread_cond_broadcast(&readers->returned);
    pthread_mutex_unlock(&readers->lock);
}

bool readers_found_damage(struct readers *readers, struct error *damage)
{
    pthread_mutex_lock(&readers->lock);
    bool found = readers->damage.message[0];
    if (found)
        *damage = readers->damage;
    pthread_mutex_unlock(&readers->lock);
    return found;
}

struct file_sizes readers_file_sizes(const struct readers *readers)
{
    int64_t log_bytes = db_file_bytes(readers->path, DB_LOG_SUFFIX);
    return (struct file_sizes){db_file_bytes(readers->path, "") + log_bytes, log_bytes};
}
