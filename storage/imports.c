#include "storage/imports.h"

#include "storage/marks.h"
#include "storage/sql.h"
#include "storage/waveform.h"

/* As many as the API lists. */
#define DEVICE_CHANNELS_MAX (2 * (int64_t)CHANNELS_MAX)

static bool find(struct db *db, struct import *import)
{
    AUTO_ROWS rows = SQL_QUERY(db,
                               "SELECT id, stored_parts, finished FROM imports"
                               " WHERE device_id = ? AND start_us = ? AND digest = ?",
                               INT(import->device_id), INT(import->span.start_us),
                               BLOB(import->digest, sizeof import->digest));
    if (!sql_next(&rows))
        return false;
    import->id = sql_int(&rows, 0);
    import->stored_parts = sql_int(&rows, 1);
    import->finished = sql_int(&rows, 2) != 0;
    return true;
}

static bool check_no_import(struct db *db, const struct import *import, struct error *error)
{
    AUTO_ROWS rows =
        SQL_QUERY(db,
                  "SELECT start_us, end_us, finished FROM imports"
                  " WHERE device_id = ? AND end_us > ? AND start_us < ?",
                  INT(import->device_id), INT(import->span.start_us), INT(import->span.end_us));
    return !sql_next(&rows) ||
           FAIL(error, "it overlaps another%s import into %s, from %s to %s",
                sql_int(&rows, 2) ? "" : ", unfinished", import->device,
                timestamp_format(sql_int(&rows, 0)).text, timestamp_format(sql_int(&rows, 1)).text);
}

static void note_time(void *time_us, const struct mark *mark)
{
    *(int64_t *)time_us = mark->time_us;
}

static bool check_no_signal(struct db *db, const struct import *import, struct error *error)
{
    int64_t time_us = SQL_INTEGER(
        db,
        "SELECT max(min(start_us), ?2) FROM (SELECT channel_id, start_us, end_us FROM blocks"
        " UNION ALL SELECT channel_id, start_us, end_us FROM pieces)"
        " WHERE channel_id IN (SELECT id FROM channels WHERE device_id = ?1)"
        " AND start_us > ?2 - ?4 AND start_us < ?3 AND end_us > ?2",
        INT(import->device_id), INT(import->span.start_us), INT(import->span.end_us),
        INT(BLOCK_MAX_US));
    /* A strap has beats and no signal. */
    if (!time_us)
        marks_each(db, import->device_id, TRACK_BEATS,
                   &(struct page){.range = import->span, .limit = 1}, note_time, &time_us);
    return !time_us || FAIL(error, "it overlaps what is stored of %s at %s", import->device,
                            timestamp_format(time_us).text);
}

static bool check_room(struct db *db, const struct import *import, struct error *error)
{
    int64_t count = SQL_INTEGER(db, "SELECT count(*) FROM channels WHERE device_id = ?",
                                INT(import->device_id));
    struct stored_channel known;
    for (size_t i = 0; i < import->layout->channel_count; i++)
        count +=
            !devices_find_channel(db, import->device_id, import->layout->channels[i].name, &known);
    return count <= DEVICE_CHANNELS_MAX || FAIL(error, "%s would have more than %d channels",
                                                import->device, (int)DEVICE_CHANNELS_MAX);
}

static void add(struct db *db, struct import *import)
{
    /* An imported device's present channels are those of the file that came last. */
    if (!SQL_INTEGER(db, "SELECT driver != ? FROM devices WHERE id = ?", TEXT(IMPORT_DRIVER),
                     INT(import->device_id)))
        devices_register(db, import->device, IMPORT_DRIVER, import->layout);
    import->device_id = devices_find(db, import->device);
    import->id = SQL_INTEGER(db, "INSERT INTO imports VALUES (NULL, ?, ?, ?, ?, 0, 0) RETURNING id",
                             INT(import->device_id), BLOB(import->digest, sizeof import->digest),
                             INT(import->span.start_us), INT(import->span.end_us));
    marks_split(db, import->device_id, TRACK_BEATS, import->span.start_us);
}

static void find_channels(struct db *db, struct import *import)
{
    for (size_t i = 0; i < import->layout->channel_count; i++) {
        const struct channel *channel = &import->layout->channels[i];
        struct stored_channel known, *own = &import->channels[i];
        *own = (struct stored_channel){.rate_hz = import->layout->rate_hz,
                                       .uv_per_count = channel->uv_per_count,
                                       .baseline = channel->baseline};
        text_copy(own->name, sizeof own->name, channel->name);
        if (devices_find_channel(db, import->device_id, channel->name, &known))
            own->id = known.id;
        else
            devices_add_channel(db, import->device_id, own);
    }
}

bool imports_claim(struct db *db, struct import *import, struct error *error)
{
    import->device_id = devices_find(db, import->device);
    if (!find(db, import)) {
        if (!check_no_import(db, import, error) || !check_no_signal(db, import, error) ||
            !check_room(db, import, error))
            return false;
        add(db, import);
    }
    find_channels(db, import);
    return true;
}

bool imports_take_part(struct db *db, const struct import *import, int64_t part, bool last)
{
    return SQL_RUN(db,
                   "UPDATE imports SET stored_parts = ?2 + 1, finished = ?3"
                   " WHERE id = ?1 AND stored_parts = ?2",
                   INT(import->id), INT(part), INT(last)) == 1;
}
