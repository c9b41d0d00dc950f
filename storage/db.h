/* A connection to the database, for one thread at a time.
 *
 * Errors stick: after the first, reads find nothing and writes do nothing, until db_end reports it.
 * So the functions of this folder return what they found, and the caller checks once. */
#pragma once

#include "core/error.h"

#define DB_FILE_NAME "pacegate.db"
#define DB_LOG_SUFFIX "-wal"

struct db;

enum db_access {
    DB_READ,  /* the database must exist in today's format */
    DB_WRITE, /* creates or migrates it */
    /* Reads any format up to today's. On a full disk it has the file to itself, so be brief. */
    DB_INSPECT,
    DB_SALVAGE, /* the same, of a damaged file, as far as it can be read */
};

enum db_trouble {
    DB_FINE,
    DB_TROUBLE_DISK,   /* full, failing or locked: the same work may succeed later */
    DB_TROUBLE_READ,   /* the disk failed a read, which may or may not pass */
    DB_TROUBLE_DAMAGE, /* the file was read, and is malformed */
    DB_TROUBLE_WORK,   /* the work itself is wrong, or the file is refused; it would fail again */
};

struct db *db_open(const char *data_dir, enum db_access access, struct error *error) MUST_USE;
struct db *db_open_file(const char *path, enum db_access access, enum db_trouble *trouble,
                        struct error *error) MUST_USE;
/* An empty database of today's format, to be written. */
struct db *db_in_memory(void);
void db_close(struct db *db);

/* Starts a transaction of the connection's kind. Every call is paired with db_end. */
void db_begin(struct db *db);

/* Commits, durably; or, after any error, rolls back and reports it. */
bool db_end(struct db *db, struct error *error) MUST_USE;

/* What has gone wrong in the present transaction. */
enum db_trouble db_trouble(const struct db *db);

/* Whether any transaction has met DB_TROUBLE_DAMAGE. */
bool db_is_damaged(const struct db *db);

/* Whether the folder has a database of an older format, which DB_WRITE would migrate. */
bool db_is_outdated(const char *data_dir);

/* The size of the write-ahead log. */
int64_t db_log_bytes(const struct db *db);

/* Between transactions: folds the log into the file, waiting so long for readers at each stage. */
bool db_empty_log(struct db *db, int patience_ms);

/* What makes a job come out the same each time that it is run. All zero outside such a job. */
struct occasion {
    int64_t time_us;
    unsigned char seed[16]; /* random; the ids of new alerts are made from it */
    bool rerun;
};

void db_set_occasion(struct db *db, struct occasion occasion);
int64_t db_now_us(const struct db *db); /* the occasion's time, or else the clock's */
bool db_is_rerun(const struct db *db);
