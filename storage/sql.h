/* Running statements: for this folder alone. Values are always bound, never pasted into SQL. */
#pragma once

#include <sqlite3.h>

#include "storage/db.h"

struct sql_value {
    int type; /* SQLITE_INTEGER and so on */
    int64_t integer;
    double real;
    const void *bytes;
    size_t size;
};

#define INT(value) ((struct sql_value){.type = SQLITE_INTEGER, .integer = (int64_t)(value)})
#define REAL(value) ((struct sql_value){.type = SQLITE_FLOAT, .real = (value)})
/* NULL binds SQL's NULL. */
#define TEXT(value) ((struct sql_value){.type = SQLITE_TEXT, .bytes = (value)})
#define BLOB(value, length)                                                                        \
    ((struct sql_value){.type = SQLITE_BLOB, .bytes = (value), .size = (length)})

#define SQL_VALUES(...)                                                                            \
    (const struct sql_value[]){{0}, __VA_ARGS__} + 1,                                              \
        COUNT_OF(((const struct sql_value[]){{0}, __VA_ARGS__})) - 1

/* `text` must be a literal, since prepared statements are kept by its address. What is bound must
 * outlive the statement's use. Declare the result as `AUTO_ROWS rows`. */
#define SQL_QUERY(db, text, ...) sql_query(db, text, SQL_VALUES(__VA_ARGS__))
/* Runs a statement to its end, and gives the number of rows that it changed. */
#define SQL_RUN(db, text, ...) sql_run(db, text, SQL_VALUES(__VA_ARGS__))
/* The first column of the first row; 0 when there is none. */
#define SQL_INTEGER(db, text, ...) sql_integer(db, text, SQL_VALUES(__VA_ARGS__))

#define AUTO_ROWS CLEANUP(sql_done) struct rows

struct rows {
    struct db *db;
    sqlite3_stmt *statement;
};

struct rows sql_query(struct db *db, const char *text, const struct sql_value *values,
                      size_t count);
int sql_run(struct db *db, const char *text, const struct sql_value *values, size_t count);
int64_t sql_integer(struct db *db, const char *text, const struct sql_value *values, size_t count);
void sql_script(struct db *db, const char *text);
void sql_done(struct rows *rows);

/* Moves to the next row. The readers below then take a column's number. */
bool sql_next(struct rows *rows) MUST_USE;
int64_t sql_int(const struct rows *rows, int column);
double sql_real(const struct rows *rows, int column);
const char *sql_text(const struct rows *rows, int column); /* "" for NULL */
const uint8_t *sql_blob(const struct rows *rows, int column, size_t *size);

/* The index in `names` of the column's text. An unknown name fails the transaction. */
int sql_name(const struct rows *rows, int column, const char *const *names, size_t count);

/* Fails the transaction because something stored makes no sense. */
void sql_fail(struct db *db, const char *what);
