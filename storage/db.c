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
#include "core/timestamp.h"
#include "storage/db_state.h"
#include "storage/schema.h"

/* How long to wait for another program's write, such as `pacegate token create`. */
#define BUSY_TIMEOUT_MS 5000
/* From SQLite's file format. A log starts with one of two magic numbers, which differ in the last
 * bit, and its header is flushed before anything follows it. */
#define LOG_HEADER_BYTES 32
static const unsigned char log_magic[] = {0x37, 0x7f, 0x06};

/* Small pages keep down both the bytes that each commit writes and the slack beside each block.
 * For a new file alone, since the second takes a write. */
static const char file_settings[] = "PRAGMA page_size = 1024; PRAGMA auto_vacuum = INCREMENTAL;";
/* FULL makes a commit survive a power cut, which "stored before told" needs. The caches, in KiB,
 * are small because the kernel's holds the same pages. */
static const char writer_settings[] = "PRAGMA journal_mode = WAL;"
                                      "PRAGMA cache_size = -128;"
                                      "PRAGMA synchronous = FULL;"
                                      "PRAGMA wal_autocheckpoint = 3800;"
                                      "PRAGMA journal_size_limit = 4194304;"
                                      "PRAGMA foreign_keys = ON;"
                                      "PRAGMA temp_store = MEMORY;";
static const char reader_settings[] = "PRAGMA query_only = ON;"
                                      "PRAGMA cache_size = -32;"
                                      "PRAGMA temp_store = MEMORY;";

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

int64_t db_file_bytes(const char *path, const char *suffix)
{
    char whole[PATH_MAX];
    struct stat status;
    text_format(whole, sizeof whole, "%s%s", path, suffix);
    return stat(whole, &status) == 0 ? status.st_size : 0;
}

static void fail_as_damaged(struct db *db, const char *what)
{
    if (db->trouble != DB_FINE)
        return;
    sql_fail(db, what);
    db->trouble = DB_TROUBLE_DAMAGE;
    db->damaged = true;
}

/* SQLite would take such a log for an empty one, and write over it. */
static void check_log(struct db *db)
{
    char path[PATH_MAX];
    unsigned char start[LOG_HEADER_BYTES + 1];
    text_format(path, sizeof path, "%s" DB_LOG_SUFFIX, db->path);
    int log = open(path, O_RDONLY | O_CLOEXEC);
    if (log < 0)
        return;
    if (read(log, start, sizeof start) == sizeof start &&
        memcmp(start, log_magic, sizeof log_magic) != 0)
        fail_as_damaged(db, "its write-ahead log is malformed");
    close(log);
}

/* `first` is run before the file is read. */
static void set_up(struct db *db, const char *first)
{
    /* What a crash left in the log must not be folded into a file that is then refused. */
    bool logged = db_log_bytes(db) > 0;
    db_leave_untouched(db, logged);
    sqlite3_busy_timeout(db->handle, BUSY_TIMEOUT_MS);
    sql_script(db, first);
    /* SQLite would delete the log. */
    if (logged && db_file_bytes(db->path, "") == 0)
        fail_as_damaged(db, "the file is empty, but its write-ahead log is not");
    schema_check(db, db->access);
    if (logged && db->access != DB_SALVAGE)
        check_log(db);
    if (db->access == DB_WRITE && SQL_INTEGER(db, "PRAGMA user_version") == 0)
        sql_script(db, file_settings);
    if (db->access == DB_INSPECT)
        schema_bridge(db);
    sql_script(db, db->access == DB_WRITE ? writer_settings : reader_settings);
    if (db->access != DB_WRITE || db->trouble != DB_FINE)
        return;
    db_leave_untouched(db, false);
    /* Otherwise nothing is written, so that a full or locked file opens. */
    if (schema_is_behind(db)) {
        db_begin(db);
        schema_migrate(db);
        SQL_RUN(db, "COMMIT");
    }
}

/* False when the file cannot be opened at all. Any other trouble is left in the connection. */
static bool connect_to_file(struct db *db, const char *first, struct error *error)
{
    /* Tokens and alert ids draw on it, and it is safe for threads only after this. */
    if (sodium_init() < 0)
        return FAIL(error, "cannot start libsodium");
    if (sqlite3_open_v2(db->path, &db->handle, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL))
        return FAIL(error, "cannot open %s: %s", db->path,
                    strerror(sqlite3_system_errno(db->handle)));
    /* SQLite settles for reading, and would not try again. */
    if (db->access == DB_WRITE && sqlite3_db_readonly(db->handle, "main"))
        return FAIL(error, "cannot write %s: it is read-only for this user", db->path);
    set_up(db, first);
    return true;
}

static struct db *open_once(const char *path, enum db_access access, const char *first,
                            enum db_trouble *trouble, struct error *error)
{
    struct db *db = memory_new(1, sizeof *db);
    db->access = access;
    text_copy(db->path, sizeof db->path, path);
    errno = 0;
    if (access == DB_WRITE && !create_private(path, error))
        *trouble =
            errno == ENOSPC || errno == EDQUOT || errno == EIO ? DB_TROUBLE_DISK : DB_TROUBLE_WORK;
    else if (!connect_to_file(db, first, error))
        *trouble = sqlite3_system_errno(db->handle) == EIO ? DB_TROUBLE_READ : DB_TROUBLE_WORK;
    else if ((*trouble = db->trouble) == DB_FINE)
        return db;
    else
        error_format(error, "%s: %s", path, db->error.message);
    db_close(db);
    return NULL;
}

struct db *db_open_file(const char *path, enum db_access access, enum db_trouble *trouble,
                        struct error *error)
{
    struct db *db = open_once(path, access, "", trouble, error);
    if (db || *trouble != DB_TROUBLE_DISK || access == DB_READ || access == DB_WRITE)
        return db;
    /* Sharing takes an index file, for which a full disk has no room. */
    return open_once(path, access, "PRAGMA locking_mode = EXCLUSIVE", trouble, error);
}

struct db *db_open(const char *data_dir, enum db_access access, struct error *error)
{
    char path[PATH_MAX];
    enum db_trouble trouble;
    text_format(path, sizeof path, "%s/" DB_FILE_NAME, data_dir);
    return db_open_file(path, access, &trouble, error);
}

struct db *db_in_memory(void)
{
    struct db *db = memory_new(1, sizeof *db);
    db->access = DB_WRITE;
    text_copy(db->path, sizeof db->path, ":memory:");
    /* Only memory can be lacking, which is the end here as in core/memory.h. */
    if (sqlite3_open_v2(db->path, &db->handle, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL))
        abort();
    sql_script(db, "PRAGMA page_size = 1024; PRAGMA foreign_keys = ON; PRAGMA temp_store = MEMORY");
    schema_migrate(db);
    return db;
}

void db_leave_untouched(struct db *db, bool untouched)
{
    sqlite3_db_config(db->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, (int)untouched, NULL);
}

void db_close(struct db *db)
{
    if (!db)
        return;
    if (db->damaged && db_log_bytes(db) > 0)
        db_leave_untouched(db, true);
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
    db->last_trouble = db->trouble;
    db->trouble = DB_FINE;
    return FAIL(error, "%s: %s", db->path, db->error.message);
}

enum db_trouble db_trouble(const struct db *db)
{
    return db->trouble;
}

bool db_is_damaged(const struct db *db)
{
    return db->damaged;
}

bool db_is_outdated(const char *data_dir)
{
    struct error error;
    struct db *db = db_open(data_dir, DB_INSPECT, &error);
    bool outdated = db && SQL_INTEGER(db, "PRAGMA user_version") > 0 && schema_is_behind(db);
    db_close(db);
    return outdated;
}

int64_t db_log_bytes(const struct db *db)
{
    return db_file_bytes(db->path, DB_LOG_SUFFIX);
}

bool db_empty_log(struct db *db, int patience_ms)
{
    sqlite3_busy_timeout(db->handle, patience_ms);
    int code = sqlite3_wal_checkpoint_v2(db->handle, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
    sqlite3_busy_timeout(db->handle, BUSY_TIMEOUT_MS);
    return code == SQLITE_OK;
}

void db_set_occasion(struct db *db, struct occasion occasion)
{
    db->occasion = occasion;
}

int64_t db_now_us(const struct db *db)
{
    return db->occasion.time_us ? db->occasion.time_us : timestamp_now();
}

bool db_is_rerun(const struct db *db)
{
    return db->occasion.rerun;
}
