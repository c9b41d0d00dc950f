#include "storage/custody.h"

#include <fcntl.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/log.h"
#include "core/memory.h"
#include "core/timestamp.h"
#include "storage/alerts.h"
#include "storage/aside.h"
#include "storage/db_state.h"
#include "storage/essentials.h"
#include "storage/reserve.h"

/* Twice what the log reaches when no reader is in the way. */
#define LOG_LIMIT_BYTES (8 << 20)
/* Readers are waited for this long for each LOG_LIMIT_BYTES that the log has reached. */
#define LOG_PATIENCE_MS 250
#define LOG_PATIENCE_MOST_MS 4000
/* After waiting in vain, writing goes on undisturbed for so many times as long. */
#define LOG_REST_FACTOR 10
#define RESERVE_EVERY_US (600 * US_PER_S)
/* What is left free at a stop, for the `pacegate` command. */
#define SPARE_AT_STOP_BYTES (256 << 10)
/* So many reads fail, with nothing stored between, before a bad sector counts as damage. */
#define UNREAD_TRIES 15

struct custody {
    char folder[PATH_MAX], path[PATH_MAX], debt_path[PATH_MAX];
    struct readers *readers;
    struct standin *standin;
    struct db *db;       /* NULL while it cannot be opened */
    struct error damage; /* empty unless the file is to be replaced */
    enum db_trouble open_trouble;
    uint64_t last_job; /* that was stored */
    int unread_tries;
    bool known; /* the stand-in has had the essentials of a sound file */
    bool standin_stale;
    int64_t data_version; /* changes when another program commits */
    int64_t owed_at_start;
    bool in_debt; /* this run has lengthened the file, and not yet caught up */
    bool debt_on_disk;
    int64_t log_rest_until_us, reserve_due_us; /* monotonic */
    atomic_int replacements;
};

static bool refresh_standin(struct custody *custody, struct db *from, uint64_t last_job,
                            struct error *error)
{
    struct db *essentials = db_in_memory();
    /* Not db_begin, which would wait for another program's write. */
    SQL_RUN(from, "BEGIN");
    essentials_copy(essentials, from);
    custody->standin_stale = !db_end(from, error);
    if (custody->standin_stale)
        db_close(essentials);
    else
        standin_stored(custody->standin, last_job, essentials);
    custody->known |= !custody->standin_stale;
    return !custody->standin_stale;
}

static struct db *open_for_salvage(const struct custody *custody)
{
    enum db_trouble trouble;
    struct error error;
    return db_open_file(custody->path, DB_SALVAGE, &trouble, &error);
}

/* For a start without a database that can be written. */
static void salvage_standin(struct custody *custody)
{
    struct db *from = open_for_salvage(custody), *essentials = db_in_memory();
    essentials_salvage(essentials, from, NULL);
    db_close(from);
    standin_stored(custody->standin, 0, essentials);
}

/* A copy, so that the stand-in is not held while the disk is. */
static struct db *copy_standin(const struct custody *custody)
{
    struct db *copy = db_in_memory();
    essentials_copy(copy, standin_begin(custody->standin, STANDIN_STORED));
    standin_end(custody->standin);
    return copy;
}

static bool write_successor(struct custody *custody, const struct succession *succession,
                            struct error *error)
{
    enum db_trouble trouble;
    struct db *to = db_open_file(succession->draft, DB_WRITE, &trouble, error);
    if (!to)
        return false;
    struct db *file = open_for_salvage(custody), *memory = copy_standin(custody);
    /* A file that has lost its log reads well, but as it was some time ago. */
    bool memory_first = custody->known && !custody->standin_stale;
    struct error news;
    error_format(&news,
                 "The database was damaged, and is kept as " ASIDE_NAME_FORMAT ". Monitoring goes "
                 "on in a new one, without the earlier signal and history",
                 succession->number);
    db_begin(to);
    essentials_salvage(to, memory_first ? memory : file, memory_first ? file : memory);
    /* The damage may have taken the last commits with it. */
    if (!custody->known)
        alerts_skip_revisions(to, REVISIONS_LEAP * succession->number);
    SQL_RUN(to, "INSERT INTO meta VALUES ('news', ?)", TEXT(news.message));
    bool written = db_end(to, error) &&
                   (db_empty_log(to, 0) || FAIL(error, "cannot write %s", succession->draft));
    db_close(memory);
    db_close(file);
    db_close(to);
    return written;
}

static bool replace(struct custody *custody, struct error *error)
{
    struct succession succession;
    if (!aside_begin(&succession, custody->folder, error) ||
        !write_successor(custody, &succession, error)) {
        aside_abandon(&succession);
        error_prefix(error, "the database is damaged, and no new one can be made");
        return false;
    }
    if (!aside_commit(&succession, error))
        return false;
    log_error("%s; it is set aside as " ASIDE_NAME_FORMAT ", and a new one is in use",
              custody->damage.message, succession.number);
    custody->damage.message[0] = '\0';
    custody->replacements++;
    return true;
}

static void close_damaged(struct custody *custody)
{
    if (custody->db)
        custody->db->damaged = true;
    db_close(custody->db);
    custody->db = NULL;
}

static enum db_trouble open_once(struct custody *custody, struct error *error)
{
    enum db_trouble trouble = DB_TROUBLE_DISK;
    if (custody->damage.message[0] ? !replace(custody, error)
                                   : !aside_resume(custody->folder, error))
        return trouble;
    custody->db = db_open_file(custody->path, DB_WRITE, &trouble, error);
    custody->standin_stale = true;
    /* No job has been stored yet. Reading the essentials is also all the check that a start has. */
    if (custody->db && !custody->known && !refresh_standin(custody, custody->db, 0, error) &&
        db_is_damaged(custody->db))
        trouble = DB_TROUBLE_DAMAGE;
    if (trouble == DB_TROUBLE_DAMAGE) {
        custody->damage = *error;
        close_damaged(custody);
    }
    return trouble;
}

static enum db_trouble reopen(struct custody *custody, struct error *error)
{
    readers_suspend(custody->readers);
    close_damaged(custody);
    bool replacing = custody->damage.message[0];
    enum db_trouble trouble = open_once(custody, error);
    if (trouble == DB_TROUBLE_DAMAGE && !replacing)
        trouble = open_once(custody, error);
    readers_resume(custody->readers, custody->db ? DB_READ : DB_INSPECT);
    custody->open_trouble = trouble;
    return trouble;
}

struct custody *custody_new(const char *data_dir, struct readers *readers, struct standin *standin,
                            struct error *error)
{
    struct custody *custody = memory_new(1, sizeof *custody);
    struct stat status;
    custody->readers = readers;
    custody->standin = standin;
    text_copy(custody->folder, PATH_MAX, data_dir);
    text_format(custody->path, PATH_MAX, "%s/" DB_FILE_NAME, data_dir);
    text_format(custody->debt_path, PATH_MAX, "%s/" DEBT_FILE_NAME, data_dir);
    custody->debt_on_disk = stat(custody->debt_path, &status) == 0;
    custody->owed_at_start = custody->debt_on_disk ? status.st_size : 0;
    if (reopen(custody, error) == DB_TROUBLE_WORK) {
        free(custody);
        return NULL;
    }
    if (!custody->db)
        salvage_standin(custody);
    return custody;
}

void custody_free(struct custody *custody)
{
    struct error damage;
    if (readers_found_damage(custody->readers, &damage))
        close_damaged(custody);
    db_close(custody->db);
    /* The log has just gone, and something else might take its room before the next start. */
    reserve_fill(custody->folder, SPARE_AT_STOP_BYTES);
    free(custody);
}

/* Since our own last commit, as far as a damaged database can tell. */
static bool another_has_written(const struct custody *custody)
{
    int64_t data_version = SQL_INTEGER(custody->db, "PRAGMA data_version");
    return db_trouble(custody->db) == DB_FINE && data_version != custody->data_version;
}

struct db *custody_db(struct custody *custody, struct error *error)
{
    if (custody->db && db_is_damaged(custody->db))
        error_format(&custody->damage, "%s is malformed", custody->path);
    else if (custody->db && !custody->damage.message[0] &&
             !readers_found_damage(custody->readers, &custody->damage))
        return custody->db;
    custody->standin_stale |= custody->db && another_has_written(custody);
    reopen(custody, error);
    return custody->db;
}

int64_t custody_revisions_owed(const struct custody *custody)
{
    return custody->owed_at_start;
}

/* Readers that overlap, however brief each is, keep SQLite from ever starting its log afresh. */
static void bound_log(struct custody *custody)
{
    if (timestamp_monotonic() < custody->log_rest_until_us)
        return;
    int64_t excess = (db_log_bytes(custody->db) - 1) / LOG_LIMIT_BYTES;
    int patience_ms = (int)MIN(excess * LOG_PATIENCE_MS, LOG_PATIENCE_MOST_MS);
    if (excess > 0 && !db_empty_log(custody->db, patience_ms))
        custody->log_rest_until_us =
            timestamp_monotonic() + patience_ms * US_PER_MS * LOG_REST_FACTOR;
}

void custody_committed(struct custody *custody, struct commit commit)
{
    struct db *db = custody->db;
    struct error error;
    int64_t data_version = SQL_INTEGER(db, "PRAGMA data_version");
    if (commit.essential || db->alerts_changed || custody->standin_stale ||
        data_version != custody->data_version || db_trouble(db) != DB_FINE)
        refresh_standin(custody, db, commit.last_job, &error);
    db->alerts_changed = false;
    if (commit.last_job != custody->last_job)
        custody->unread_tries = 0;
    custody->last_job = commit.last_job;
    custody->data_version = data_version;
    if (commit.caught_up && custody->debt_on_disk) {
        unlink(custody->debt_path);
        folder_flush(custody->folder);
        custody->debt_on_disk = custody->in_debt = false;
    }
    if (!db_is_damaged(db))
        bound_log(custody);
    if (commit.caught_up && timestamp_monotonic() >= custody->reserve_due_us) {
        custody->reserve_due_us = timestamp_monotonic() + RESERVE_EVERY_US;
        reserve_fill(custody->folder, RESERVE_BYTES);
    }
}

static void record_debt(struct custody *custody)
{
    struct stat status;
    int debt =
        custody->in_debt ? -1 : open(custody->debt_path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    if (debt < 0)
        return;
    custody->debt_on_disk = true;
    custody->in_debt =
        fstat(debt, &status) == 0 && ftruncate(debt, status.st_size + REVISIONS_LEAP) == 0;
    fsync(debt);
    close(debt);
}

/* A job that needs a bad sector would hold up the queue for ever. A disk that fails as a whole, as
 * when its cable is loose, takes no writes either, and may come back with the file intact. */
static void judge_reads(struct custody *custody)
{
    enum db_trouble trouble = custody->db ? custody->db->last_trouble : custody->open_trouble;
    if (trouble != DB_TROUBLE_READ || !folder_takes_writes(custody->folder) ||
        ++custody->unread_tries < UNREAD_TRIES)
        return;
    custody->unread_tries = 0;
    error_format(&custody->damage, "a part of %s cannot be read", custody->path);
}

void custody_failed(struct custody *custody)
{
    /* Whatever the failure, since a full disk or quota shows in many ways. */
    if (reserve_release(custody->folder))
        log_warning("giving up some of the room that was kept for a full disk");
    record_debt(custody);
    judge_reads(custody);
    /* Once it is folded into the file, the log's own room can be written again. */
    if (custody->db && !db_is_damaged(custody->db))
        sqlite3_wal_checkpoint(custody->db->handle, NULL);
}

bool custody_take_news(struct db *db, struct error *news)
{
    AUTO_ROWS rows = SQL_QUERY(db, "DELETE FROM meta WHERE key = 'news' RETURNING value");
    if (!sql_next(&rows))
        return false;
    error_format(news, "%s", sql_text(&rows, 0));
    return true;
}

int custody_replacements(const struct custody *custody)
{
    return custody->replacements;
}
