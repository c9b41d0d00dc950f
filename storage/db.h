/* A connection to the database, for one thread at a time.
 *
 * Errors stick: after the first, reads find nothing and writes do nothing, until db_end reports it.
 * So the functions of this folder return what they found, and the caller checks once. */
#pragma once

#include "core/error.h"

#define DB_FILE_NAME "pacegate.db"

struct db;

enum db_access {
    DB_READ,  /* the database must exist in today's format */
    DB_WRITE, /* creates or migrates it */
};

struct db *db_open(const char *data_dir, enum db_access access, struct error *error) MUST_USE;
void db_close(struct db *db);

/* Starts a transaction of the connection's kind. Every call is paired with db_end. */
void db_begin(struct db *db);

/* Commits, durably; or, after any error, rolls back and reports it. */
bool db_end(struct db *db, struct error *error) MUST_USE;

enum db_trouble {
    DB_FINE,
    DB_TROUBLE_DISK, /* full, failing, locked or damaged: the same work may succeed later */
    DB_TROUBLE_WORK, /* the work itself is wrong, and would fail again */
};

/* What has gone wrong in the present transaction. */
enum db_trouble db_trouble(const struct db *db);

/* The size of the database with its write-ahead log. */
int64_t db_size_bytes(const struct db *db);
