#include "storage/backup.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/memory.h"
#include "core/text.h"
#include "storage/alerts.h"
#include "storage/aside.h"
#include "storage/db_state.h"
#include "storage/schema.h"

#define PAGES_A_STEP 1024
/* The log cannot be emptied while it is being copied. One device writes less in half a day. */
#define LOG_GROWTH_MOST_MB 256

static void close_handle(sqlite3 **handle)
{
    sqlite3_close(*handle);
}
#define AUTO_HANDLE CLEANUP(close_handle) sqlite3 *

/* Within one transaction, since SQLite would otherwise start again at each commit of another's. */
static bool copy_pages(sqlite3 *to, struct db *from, struct error *error)
{
    int64_t log_most_bytes = db_log_bytes(from) + ((int64_t)LOG_GROWTH_MOST_MB << 20);
    db_begin(from);
    SQL_INTEGER(from, "SELECT count(*) FROM sqlite_schema");
    sqlite3_backup *backup = sqlite3_backup_init(to, "main", from->handle, "main");
    int code = backup ? SQLITE_OK : sqlite3_errcode(to);
    while (code == SQLITE_OK && db_log_bytes(from) <= log_most_bytes)
        code = sqlite3_backup_step(backup, PAGES_A_STEP);
    sqlite3_backup_finish(backup);
    if (!db_end(from, error))
        return false;
    if (code == SQLITE_OK)
        return FAIL(error, "the gateway wrote %d MiB meanwhile; copy to a faster disk",
                    LOG_GROWTH_MOST_MB);
    return code == SQLITE_DONE || FAIL(error, "cannot copy: %s", sqlite3_errstr(code));
}

static bool check_whole(sqlite3 *handle, struct error *error)
{
    sqlite3_stmt *check = NULL;
    bool answered = !sqlite3_prepare_v2(handle, "PRAGMA integrity_check(1)", -1, &check, NULL) &&
                    sqlite3_step(check) == SQLITE_ROW;
    const char *verdict =
        answered ? (const char *)sqlite3_column_text(check, 0) : sqlite3_errmsg(handle);
    bool whole = strcmp(verdict, "ok") == 0;
    const char *last_line = strrchr(verdict, '\n');
    if (!whole)
        error_format(error, "the copy fails its check: %s", last_line ? last_line + 1 : verdict);
    sqlite3_finalize(check);
    return whole;
}

/* Into an empty file, which is then complete without a log, and on the disk. */
static bool copy_checked(struct db *from, const char *path, struct error *error)
{
    static const char unshared[] = "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = OFF;"
                                   "PRAGMA synchronous = FULL";
    AUTO_HANDLE to = NULL;
    if (sqlite3_open_v2(path, &to, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOFOLLOW, NULL) ||
        sqlite3_exec(to, unshared, NULL, NULL, NULL))
        return FAIL(error, "cannot write %s: %s", path, sqlite3_errmsg(to));
    if (!copy_pages(to, from, error))
        return false;
    /* Afresh, so that it is the file that is checked, and not what was kept in memory. */
    sqlite3_close(to);
    if (sqlite3_open_v2(path, &to, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOFOLLOW, NULL) ||
        sqlite3_exec(to, "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = DELETE", NULL,
                     NULL, NULL))
        return FAIL(error, "the copy fails its check: %s", sqlite3_errmsg(to));
    return check_whole(to, error);
}

static bool refuse_existing(const char *path, struct error *error)
{
    return FAIL(error, "%s already exists; give --overwrite to replace it", path);
}

static bool publish(const char *draft, const char *path, bool overwrite, struct error *error)
{
    int code = renameat2(AT_FDCWD, draft, AT_FDCWD, path, overwrite ? 0 : RENAME_NOREPLACE);
    /* NFS does not know the flag. */
    if (code != 0 && errno == EINVAL && !overwrite)
        code = link(draft, path);
    if (code != 0 && errno == EEXIST)
        return refuse_existing(path, error);
    return code == 0 || FAIL(error, "cannot create %s: %s", path, strerror(errno));
}

/* The folder that a path lies in, without links. */
static bool find_folder(const char *path, char folder[PATH_MAX])
{
    char copy[PATH_MAX];
    text_copy(copy, sizeof copy, path);
    return realpath(dirname(copy), folder) != NULL;
}

static bool may_write(const struct db *db, const char *path, const char *folder, bool overwrite,
                      struct error *error)
{
    char own_folder[PATH_MAX];
    struct stat status;
    const char *slash = strrchr(path, '/');
    if (find_folder(db->path, own_folder) && strcmp(folder, own_folder) == 0 &&
        strncmp(slash ? slash + 1 : path, "pacegate", strlen("pacegate")) == 0)
        return FAIL(error, "in %s, names like that are the gateway's own", folder);
    if (lstat(path, &status) != 0)
        return true;
    if (!S_ISREG(status.st_mode))
        return FAIL(error, "%s is there, and is not a plain file", path);
    return overwrite || refuse_existing(path, error);
}

bool backup_write(struct db *db, const char *path, bool overwrite, struct error *error)
{
    char folder[PATH_MAX], draft[PATH_MAX];
    if (!find_folder(path, folder))
        return FAIL(error, "cannot create %s: %s", path, strerror(errno));
    if (!may_write(db, path, folder, overwrite, error))
        return false;
    text_format(draft, sizeof draft, "%s/pacegate-unfinished-XXXXXX", folder);
    int file = mkstemp(draft);
    if (file < 0)
        return FAIL(error, "cannot create %s: %s", path, strerror(errno));
    close(file);
    bool written = copy_checked(db, draft, error) && publish(draft, path, overwrite, error);
    draft_remove(draft);
    folder_flush(folder);
    return written;
}

struct db *backup_open(const char *path, struct error *error)
{
    struct db *db = memory_new(1, sizeof *db);
    db->access = DB_INSPECT;
    text_copy(db->path, sizeof db->path, path);
    if (sqlite3_open_v2(path, &db->handle, SQLITE_OPEN_READONLY, NULL)) {
        error_format(error, "cannot open %s: %s", path, strerror(sqlite3_system_errno(db->handle)));
        db_close(db);
        return NULL;
    }
    schema_check(db, db->access);
    db_begin(db);
    if (SQL_INTEGER(db, "PRAGMA user_version") == 0)
        sql_fail(db, "it is empty");
    if (db_end(db, error))
        return db;
    db_close(db);
    return NULL;
}

/* What followed the backup is known to clients and subscribers, and must not be repeated under the
 * same cursors or revisions. */
static bool renew(const struct succession *succession, struct error *error)
{
    enum db_trouble trouble;
    struct db *db = db_open_file(succession->draft, DB_WRITE, &trouble, error);
    if (!db)
        return false;
    db_begin(db);
    SQL_RUN(db, "UPDATE meta SET value = lower(hex(randomblob(4))) WHERE key = 'instance'");
    alerts_skip_revisions(db, REVISIONS_LEAP * succession->number);
    bool renewed = db_end(db, error) &&
                   (db_empty_log(db, 0) || FAIL(error, "cannot write %s", succession->draft));
    db_close(db);
    return renewed;
}

/* A damaged database may be replaced, but not one that is refused. */
static bool may_replace(const char *path, struct error *error)
{
    enum db_trouble trouble;
    db_close(db_open_file(path, DB_INSPECT, &trouble, error));
    return trouble != DB_TROUBLE_WORK;
}

static bool create_draft(const char *path, struct error *error)
{
    int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (file < 0)
        return FAIL(error, "cannot create %s: %s", path, strerror(errno));
    close(file);
    return true;
}

bool backup_restore(struct db *backup, const char *data_dir, int *aside, struct error *error)
{
    char folder[PATH_MAX], path[PATH_MAX];
    struct succession succession;
    if (!realpath(data_dir, folder))
        return FAIL(error, "cannot open %s: %s", data_dir, strerror(errno));
    text_format(path, sizeof path, "%s/" DB_FILE_NAME, folder);
    if (!aside_begin(&succession, folder, error))
        return false;
    *aside = access(path, F_OK) == 0 ? succession.number : 0;
    if ((!*aside || may_replace(path, error)) && create_draft(succession.draft, error) &&
        copy_checked(backup, succession.draft, error) && renew(&succession, error))
        return aside_commit(&succession, error);
    aside_abandon(&succession);
    return false;
}
