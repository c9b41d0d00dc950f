#include "storage/recordings.h"

#include "storage/eras.h"
#include "storage/sql.h"
#include "storage/waveform.h"

#define SELECT_RECORDINGS                                                                          \
    "SELECT r.id, name, requested_by, start_us, end_us, requested_us, signal_us, state, device_id" \
    " FROM recordings r JOIN devices ON devices.id = device_id"
#define SIGNAL_IN(table, of_era)                                                                   \
    "(SELECT coalesce(sum(min(end_us, ?3) - max(start_us, ?2)), 0) FROM " table                    \
    " WHERE channel_id = channels.id AND start_us > ?2 - ?4 AND start_us < ?3 AND end_us > "       \
    "?2" of_era ")"

const char *const recording_state_names[] = {
    [RECORDING_RUNNING] = "recording",
    [RECORDING_FINISHING] = "finishing",
    [RECORDING_FINISHED] = "finished",
};

/* In the present era, since a recording is finished before its own ends. */
static int64_t signal_within(struct db *db, int64_t device_id, struct span span)
{
    static const char query[] = "SELECT max(" SIGNAL_IN("blocks", " AND +id > ?5") "+" SIGNAL_IN(
        "pieces", "") ") FROM channels WHERE device_id = ?1";
    int64_t signal_us =
        SQL_INTEGER(db, query, INT(device_id), INT(span.start_us), INT(span.end_us),
                    INT(BLOCK_MAX_US), INT(eras_ids(db, ERA_BLOCKS, eras_present(db)).after));
    /* Blocks of format 1 overlap where the clock was set back. */
    return MIN(signal_us, span.end_us - span.start_us);
}

int64_t recordings_put(struct db *db, const struct stored_recording *recording)
{
    SQL_RUN(db,
            "INSERT INTO recordings VALUES (nullif(?1, 0),"
            " (SELECT id FROM devices WHERE name = ?2), ?3, ?4, ?5, ?6, ?7, ?8)"
            " ON CONFLICT (id) DO UPDATE SET end_us = ?5, signal_us = ?7, state = ?8",
            INT(recording->id), TEXT(recording->device), TEXT(recording->requested_by),
            INT(recording->span.start_us), INT(recording->span.end_us),
            INT(recording->requested_us), INT(recording->signal_us),
            TEXT(recording_state_names[recording->state]));
    int64_t id = recording->id ? recording->id : SQL_INTEGER(db, "SELECT last_insert_rowid()");
    SQL_RUN(db, "DELETE FROM recording_tags WHERE recording_id = ?", INT(id));
    for (size_t i = 0; i < recording->tags.count; i++)
        SQL_RUN(db, "INSERT INTO recording_tags VALUES (?, ?, ?)", INT(id), INT(i),
                TEXT(recording->tags.items[i]));
    return id;
}

void recordings_delete(struct db *db, int64_t id)
{
    SQL_RUN(db, "DELETE FROM recording_tags WHERE recording_id = ?", INT(id));
    SQL_RUN(db, "DELETE FROM recordings WHERE id = ?", INT(id));
}

static void read_row(const struct rows *rows, struct stored_recording *recording)
{
    *recording = (struct stored_recording){
        .id = sql_int(rows, 0),
        .era = eras_of(rows->db, ERA_RECORDINGS, sql_int(rows, 0)),
        .span = {sql_int(rows, 3), sql_int(rows, 4)},
        .requested_us = sql_int(rows, 5),
        .signal_us = sql_int(rows, 6),
        .state = (enum recording_state)sql_name(rows, 7, recording_state_names,
                                                COUNT_OF(recording_state_names)),
    };
    text_copy(recording->device, NAME_SIZE, sql_text(rows, 1));
    text_copy(recording->requested_by, NAME_SIZE, sql_text(rows, 2));
    if (recording->state != RECORDING_FINISHED)
        recording->signal_us = signal_within(rows->db, sql_int(rows, 8), recording->span);
    AUTO_ROWS tags = SQL_QUERY(
        rows->db, "SELECT tag FROM recording_tags WHERE recording_id = ? ORDER BY position",
        INT(recording->id));
    while (recording->tags.count < TAGS_MAX && sql_next(&tags))
        text_copy(recording->tags.items[recording->tags.count++], TAG_SIZE, sql_text(&tags, 0));
}

static bool read_first(struct rows *rows, struct stored_recording *recording)
{
    if (!sql_next(rows))
        return false;
    read_row(rows, recording);
    return true;
}

bool recordings_find(struct db *db, int64_t id, struct stored_recording *recording)
{
    AUTO_ROWS rows = SQL_QUERY(db, SELECT_RECORDINGS " WHERE r.id = ?", INT(id));
    return read_first(&rows, recording);
}

bool recordings_running(struct db *db, int64_t device_id, struct stored_recording *recording)
{
    AUTO_ROWS rows = SQL_QUERY(
        db, SELECT_RECORDINGS " WHERE device_id = ? AND state = 'recording' ORDER BY r.id DESC",
        INT(device_id));
    return read_first(&rows, recording);
}

bool recordings_unfinished_outside(struct db *db, struct span span,
                                   struct stored_recording *recording)
{
    AUTO_ROWS rows = SQL_QUERY(
        db, SELECT_RECORDINGS " WHERE state != 'finished' AND (end_us <= ? OR start_us >= ?)",
        INT(span.start_us), INT(span.end_us));
    return read_first(&rows, recording);
}

void recordings_each(struct db *db, const struct recording_filter *filter, struct page *page,
                     void (*visit)(void *, const struct stored_recording *), void *context)
{
    AUTO_ROWS rows = SQL_QUERY(
        db,
        SELECT_RECORDINGS " WHERE r.id < ?1 AND end_us > ?2 AND start_us < ?3"
                          " AND (?4 IS NULL OR name = ?4) AND (?5 IS NULL OR EXISTS (SELECT 1"
                          " FROM recording_tags WHERE recording_id = r.id AND tag = ?5))"
                          " ORDER BY r.id DESC",
        INT(page->after ? page->after : INT64_MAX), INT(page->range.start_us),
        INT(page->range.end_us), TEXT(filter->device), TEXT(filter->tag));
    while (sql_next(&rows) && page_take(page, sql_int(&rows, 0))) {
        struct stored_recording recording;
        read_row(&rows, &recording);
        visit(context, &recording);
    }
}
