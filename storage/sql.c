#include "storage/sql.h"

#include <errno.h>
#include <string.h>

#include "core/memory.h"
#include "core/text.h"
#include "storage/db_state.h"

static enum db_trouble classify(struct db *db, int code, int cause)
{
    /* SQLite also calls a file corrupt when a read fails with one of these (see unixRead). */
    bool unread = cause == EIO || cause == ERANGE || cause == ENXIO;
    if (code == SQLITE_NOTADB || code == SQLITE_CORRUPT)
        return unread ? DB_TROUBLE_READ : DB_TROUBLE_DAMAGE;
    int detail = code == SQLITE_IOERR ? sqlite3_extended_errcode(db->handle) : code;
    if (detail == SQLITE_IOERR_READ || detail == SQLITE_IOERR_CORRUPTFS)
        return DB_TROUBLE_READ;
    bool ours = code == SQLITE_ERROR || code == SQLITE_CONSTRAINT || code == SQLITE_TOOBIG ||
                code == SQLITE_MISMATCH || code == SQLITE_MISUSE || code == SQLITE_RANGE;
    return ours ? DB_TROUBLE_WORK : DB_TROUBLE_DISK;
}

bool sql_check(struct db *db, int code)
{
    int cause = errno;
    if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE)
        return true;
    if (db->trouble != DB_FINE)
        return false;
    db->trouble = classify(db, code, cause);
    if (db->trouble == DB_TROUBLE_DAMAGE)
        db->damaged = true;
    if (cause && (db->trouble == DB_TROUBLE_READ || code == SQLITE_IOERR))
        error_format(&db->error, "disk I/O error (%s)", strerror(cause));
    else
        error_format(&db->error, "%s", sqlite3_errmsg(db->handle));
    return false;
}

void sql_fail(struct db *db, const char *what)
{
    if (db->trouble != DB_FINE)
        return;
    db->trouble = DB_TROUBLE_WORK;
    error_format(&db->error, "%s", what);
}

static sqlite3_stmt *prepare(struct db *db, const char *text)
{
    for (size_t i = 0; i < db->prepared_count; i++)
        if (db->prepared[i].text == text)
            return db->prepared[i].statement;
    sqlite3_stmt *statement;
    errno = 0;
    if (!sql_check(
            db, sqlite3_prepare_v3(db->handle, text, -1, SQLITE_PREPARE_PERSISTENT, &statement, 0)))
        return NULL;
    db->prepared = memory_resize(db->prepared, db->prepared_count + 1, sizeof *db->prepared);
    db->prepared[db->prepared_count++] = (struct prepared){text, statement};
    return statement;
}

sqlite3_stmt *sql_prepare_once(struct db *db, const char *text)
{
    sqlite3_stmt *statement = NULL;
    errno = 0;
    if (db->trouble == DB_FINE)
        sql_check(db, sqlite3_prepare_v2(db->handle, text, -1, &statement, NULL));
    return statement;
}

static int bind_value(sqlite3_stmt *statement, int place, const struct sql_value *value)
{
    switch (value->type) {
    case SQLITE_INTEGER:
        return sqlite3_bind_int64(statement, place, value->integer);
    case SQLITE_FLOAT:
        return sqlite3_bind_double(statement, place, value->real);
    case SQLITE_TEXT:
        return sqlite3_bind_text(statement, place, value->bytes, -1, SQLITE_STATIC);
    default:
        return sqlite3_bind_blob64(statement, place, value->bytes, value->size, SQLITE_STATIC);
    }
}

struct rows sql_query(struct db *db, const char *text, const struct sql_value *values, size_t count)
{
    struct rows rows = {db, db->trouble == DB_FINE ? prepare(db, text) : NULL};
    for (size_t i = 0; rows.statement && i < count; i++)
        sql_check(db, bind_value(rows.statement, (int)i + 1, &values[i]));
    return rows;
}

bool sql_next(struct rows *rows)
{
    if (rows->db->trouble != DB_FINE)
        return false;
    errno = 0;
    int code = sqlite3_step(rows->statement);
    return sql_check(rows->db, code) && code == SQLITE_ROW;
}

void sql_done(struct rows *rows)
{
    if (!rows->statement)
        return;
    sql_check(rows->db, sqlite3_reset(rows->statement));
    sqlite3_clear_bindings(rows->statement);
}

int sql_run(struct db *db, const char *text, const struct sql_value *values, size_t count)
{
    AUTO_ROWS rows = sql_query(db, text, values, count);
    while (sql_next(&rows))
        continue;
    return db->trouble == DB_FINE ? sqlite3_changes(db->handle) : 0;
}

int64_t sql_integer(struct db *db, const char *text, const struct sql_value *values, size_t count)
{
    AUTO_ROWS rows = sql_query(db, text, values, count);
    return sql_next(&rows) ? sql_int(&rows, 0) : 0;
}

void sql_script(struct db *db, const char *text)
{
    errno = 0;
    if (db->trouble == DB_FINE)
        sql_check(db, sqlite3_exec(db->handle, text, NULL, NULL, NULL));
}

int64_t sql_int(const struct rows *rows, int column)
{
    return sqlite3_column_int64(rows->statement, column);
}

double sql_real(const struct rows *rows, int column)
{
    return sqlite3_column_double(rows->statement, column);
}

const char *sql_text(const struct rows *rows, int column)
{
    const unsigned char *text = sqlite3_column_text(rows->statement, column);
    return text ? (const char *)text : "";
}

const uint8_t *sql_blob(const struct rows *rows, int column, size_t *size)
{
    const uint8_t *bytes = sqlite3_column_blob(rows->statement, column);
    *size = (size_t)sqlite3_column_bytes(rows->statement, column);
    return bytes;
}

int sql_name(const struct rows *rows, int column, const char *const *names, size_t count)
{
    int index = text_index(sql_text(rows, column), names, count);
    if (index < 0)
        sql_fail(rows->db, "a stored row holds a name that this release does not know");
    return MAX(index, 0);
}
