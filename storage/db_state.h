/* The inside of a connection. For this folder alone. */
#pragma once

#include <limits.h>

#include "storage/sql.h"

struct prepared {
    const char *text;
    sqlite3_stmt *statement;
};

struct db {
    sqlite3 *handle;
    enum db_access access;
    char path[PATH_MAX];
    enum db_trouble trouble;
    enum db_trouble last_trouble; /* of the last transaction that failed */
    struct error error;
    bool damaged;
    bool alerts_changed; /* for whoever resets it */
    struct occasion occasion;
    struct prepared *prepared;
    size_t prepared_count;
};

/* Fails the connection unless `code` is a success. Clear errno before the call that gives it. */
bool sql_check(struct db *db, int code);

/* For text that is no literal. The caller finalizes it. NULL when the connection has failed. */
sqlite3_stmt *sql_prepare_once(struct db *db, const char *text);

/* 0 for a file that is not there. */
int64_t db_file_bytes(const char *path, const char *suffix);

/* Closing the connection will then leave the file and its log as they are. */
void db_leave_untouched(struct db *db, bool untouched);
