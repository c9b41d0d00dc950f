#include "storage/db.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sodium.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/memory.h"
#include "core/text.h"
#include "storage/schema.h"
#include "storage/sql.h"

/* How long to wait for another program's write, such as `pacegate token create`. */
#define BUSY_TIMEOUT_MS 5000

struct prepared {
    const char *text;
    sqlite3_stmt *statement;
};

struct db {
    sqlite3 *handle;
    enum db_access access;
    char path[PATH_MAX];
    enum db_trouble trouble;
    struct error error;
    struct prepared *prepared;
    size_t prepared_count;
};

/* Small pages keep down both the bytes that each commit writes and the slack beside each block.
 * FULL makes a commit survive a power cut, which "stored before told" needs. */
static const char writer_settings[] = "PRAGMA page_size = 1024;"
                                      "PRAGMA auto_vacuum = INCREMENTAL;"
                                      "PRAGMA journal_mode = WAL;"
                                      "PRAGMA synchronous = FULL;"
                                      "PRAGMA wal_autocheckpoint = 3800;"
                                      "PRAGMA journal_size_limit = 4194304;"
                                      "PRAGMA foreign_keys = ON;"
                                      "PRAGMA temp_store = MEMORY;";
static const char reader_settings[] = "PRAGMA query_only = ON;"
                                      "PRAGMA cache_size = -512;"
                                      "PRAGMA temp_store = MEMORY;";

static bool check(struct db *db, int code)
{
    if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE)
        return true;
    if (db->trouble == DB_FINE) {
        bool ours = code == SQLITE_ERROR || code == SQLITE_CONSTRAINT || code == SQLITE_TOOBIG ||
                    code == SQLITE_MISMATCH || code == SQLITE_MISUSE || code == SQLITE_RANGE;
        db->trouble = ours ? DB_TROUBLE_WORK : DB_TROUBLE_DISK;
        error_format(&db->error, "%s", sqlite3_errmsg(db->handle));
    }
    return false;
}

void sql_fail(struct db *db, const char *what)
{
    if (db->trouble != DB_FINE)
        return;
    db->trouble = DB_TROUBLE_WORK;
    error_format(&db->error, "%s", what);
}

/* SQLite would create it readable by all; its log and index take this file's mode. */
static bool create_private(const char *path, struct error *error)
{
    if (access(path, F_OK) == 0)
        return true;
    int file = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    if (file < 0)
        return FAIL(error, "cannot create %s: %s", path, strerror(errno));
    close(file);
    return true;
}

static bool prepare_connection(struct db *db, struct error *error)
{
    /* Tokens and alert ids draw on it, and it is safe for threads only after this. */
    if (sodium_init() < 0)
        return FAIL(error, "cannot start libsodium");
    if (db->access == DB_WRITE && !create_private(db->path, error))
        return false;
    if (sqlite3_open_v2(db->path, &db->handle, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL))
        return FAIL(error, "cannot open %s: %s", db->path,
                    strerror(sqlite3_system_errno(db->handle)));
    sqlite3_busy_timeout(db->handle, BUSY_TIMEOUT_MS);

    /* Before any setting, so that a file that is not ours to change stays untouched. */
    schema_check(db, db->access);
    sql_script(db, db->access == DB_WRITE ? writer_settings : reader_settings);
    db_begin(db);
    if (db->access == DB_WRITE)
        schema_migrate(db);
    return db_end(db, error);
}

struct db *db_open(const char *data_dir, enum db_access access, struct error *error)
{
    struct db *db = memory_new(1, sizeof *db);
    db->access = access;
    text_format(db->path, sizeof db->path, "%s/" DB_FILE_NAME, data_dir);
    if (prepare_connection(db, error))
        return db;
    db_close(db);
    return NULL;
}

void db_close(struct db *db)
{
    if (!db)
        return;
    for (size_t i = 0; i < db->prepared_count; i++)
        sqlite3_finalize(db->prepared[i].statement);
    sqlite3_close(db->handle);
    free(db->prepared);
    free(db);
}

void db_begin(struct db *db)
{
    SQL_RUN(db, db->access == DB_WRITE ? "BEGIN IMMEDIATE" : "BEGIN");
}

bool db_end(struct db *db, struct error *error)
{
    SQL_RUN(db, "COMMIT");
    if (db->trouble == DB_FINE)
        return true;
    if (!sqlite3_get_autocommit(db->handle))
        sqlite3_exec(db->handle, "ROLLBACK", NULL, NULL, NULL);
    db->trouble = DB_FINE;
    return FAIL(error, "%s: %s", db->path, db->error.message);
}

enum db_trouble db_trouble(const struct db *db)
{
    return db->trouble;
}

int64_t db_size_bytes(const struct db *db)
{
    char log_path[PATH_MAX];
    struct stat status;
    text_format(log_path, sizeof log_path, "%s-wal", db->path);
    int64_t size = stat(db->path, &status) == 0 ? status.st_size : 0;
    return size + (stat(log_path, &status) == 0 ? status.st_size : 0);
}

static sqlite3_stmt *prepare(struct db *db, const char *text)
{
    for (size_t i = 0; i < db->prepared_count; i++)
        if (db->prepared[i].text == text)
            return db->prepared[i].statement;
    sqlite3_stmt *statement;
    if (!check(db,
               sqlite3_prepare_v3(db->handle, text, -1, SQLITE_PREPARE_PERSISTENT, &statement, 0)))
        return NULL;
    db->prepared = memory_resize(db->prepared, db->prepared_count + 1, sizeof *db->prepared);
    db->prepared[db->prepared_count++] = (struct prepared){text, statement};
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
        check(db, bind_value(rows.statement, (int)i + 1, &values[i]));
    return rows;
}

bool sql_next(struct rows *rows)
{
    if (rows->db->trouble != DB_FINE)
        return false;
    int code = sqlite3_step(rows->statement);
    return check(rows->db, code) && code == SQLITE_ROW;
}

void sql_done(struct rows *rows)
{
    if (!rows->statement)
        return;
    check(rows->db, sqlite3_reset(rows->statement));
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
    if (db->trouble == DB_FINE)
        check(db, sqlite3_exec(db->handle, text, NULL, NULL, NULL));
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
