#include "storage/marks.h"

#include <string.h>

#include "storage/eras.h"
#include "storage/sql.h"
#include "storage/varint.h"

/* A row holds, for each mark: microseconds since the one before, the code, and the value. */
#define MARK_MAX_BYTES (3 * (size_t)VARINT_MAX_BYTES)
/* Two rows fit a page. */
#define ROW_MAX_BYTES 460
/* No row is longer, which lets a range be found from the starts alone. */
#define ROW_MAX_US (600 * US_PER_S)
/* A position is the row's id times this, plus the mark's place in the row. */
#define POSITIONS_PER_ROW 256

struct row {
    int64_t id; /* 0 until it is stored */
    struct span span;
    size_t size;
    uint8_t data[ROW_MAX_BYTES];
};

static struct row last_row(struct db *db, int64_t device_id, enum track track, int64_t before_us)
{
    struct row row = {0};
    /* A row holds marks of one era. */
    int64_t after_id = eras_ids(db, ERA_MARKS, eras_present(db)).after;
    AUTO_ROWS rows = SQL_QUERY(db,
                               "SELECT id, start_us, end_us, data FROM marks WHERE device_id = ?"
                               " AND track = ? AND start_us <= ? AND +id > ?"
                               " ORDER BY start_us DESC LIMIT 1",
                               INT(device_id), INT(track), INT(before_us), INT(after_id));
    if (!sql_next(&rows))
        return row;
    size_t size;
    const uint8_t *bytes = sql_blob(&rows, 3, &size);
    if (size > 0 && size <= ROW_MAX_BYTES) {
        row = (struct row){sql_int(&rows, 0), {sql_int(&rows, 1), sql_int(&rows, 2)}, size, {0}};
        memcpy(row.data, bytes, size);
    }
    return row;
}

int64_t marks_end_us(struct db *db, int64_t device_id, enum track track)
{
    return last_row(db, device_id, track, INT64_MAX).span.end_us;
}

static void save_row(struct db *db, int64_t device_id, enum track track, const struct row *row)
{
    if (row->id)
        SQL_RUN(db, "UPDATE marks SET end_us = ?, data = ? WHERE id = ?", INT(row->span.end_us),
                BLOB(row->data, row->size), INT(row->id));
    else if (row->size)
        SQL_RUN(db, "INSERT INTO marks VALUES (NULL, ?, ?, ?, ?, ?)", INT(device_id), INT(track),
                INT(row->span.start_us), INT(row->span.end_us), BLOB(row->data, row->size));
}

void marks_append(struct db *db, int64_t device_id, enum track track, const struct mark *marks,
                  size_t count)
{
    if (count == 0)
        return;
    struct row row = last_row(db, device_id, track, marks[0].time_us);
    for (const struct mark *mark = marks; mark < marks + count; mark++) {
        if (row.size == 0 || row.size + MARK_MAX_BYTES > ROW_MAX_BYTES ||
            mark->time_us < row.span.end_us || mark->time_us - row.span.start_us > ROW_MAX_US) {
            save_row(db, device_id, track, &row);
            row = (struct row){.span = {mark->time_us, mark->time_us}};
        }
        uint8_t *end = varint_put(row.data + row.size, mark->time_us - row.span.end_us);
        *end++ = mark->code;
        row.size = (size_t)(varint_put(end, mark->value) - row.data);
        row.span.end_us = mark->time_us;
    }
    save_row(db, device_id, track, &row);
}

static bool unpack_mark(const uint8_t **bytes, const uint8_t *end, struct mark *mark)
{
    int64_t step_us, value;
    if (!varint_get(bytes, end, &step_us) || step_us < 0 || step_us > ROW_MAX_US || *bytes == end)
        return false;
    mark->time_us += step_us;
    mark->code = *(*bytes)++;
    if (!varint_get(bytes, end, &value))
        return false;
    mark->value = (int32_t)value;
    return true;
}

void marks_split(struct db *db, int64_t device_id, enum track track, int64_t time_us)
{
    struct row head = last_row(db, device_id, track, time_us), tail = {.span = head.span};
    const uint8_t *bytes = head.data, *end = head.data + head.size;
    struct mark mark = {.time_us = head.span.start_us};
    head.size = 0;
    while (bytes < end && unpack_mark(&bytes, end, &mark)) {
        if (mark.time_us <= time_us) {
            head.size = (size_t)(bytes - head.data);
            head.span.end_us = mark.time_us;
            continue;
        }
        uint8_t *rest = varint_put(tail.data, 0);
        *rest++ = mark.code;
        rest = varint_put(rest, mark.value);
        memcpy(rest, bytes, (size_t)(end - bytes));
        tail.size = (size_t)(rest - tail.data + (end - bytes));
        tail.span.start_us = mark.time_us;
        save_row(db, device_id, track, &head);
        save_row(db, device_id, track, &tail);
        return;
    }
}

void marks_each(struct db *db, int64_t device_id, enum track track, struct page *page,
                void (*visit)(void *, const struct mark *), void *context)
{
    int64_t after_id = page->after / POSITIONS_PER_ROW;
    struct era_ids era = eras_ids(db, ERA_MARKS, page->era);
    AUTO_ROWS rows = SQL_QUERY(
        db,
        "WITH after (us) AS (SELECT coalesce((SELECT start_us FROM marks WHERE id = ?6), ?3 - ?5))"
        " SELECT id, start_us, data FROM marks, after WHERE device_id = ?1 AND track = ?2"
        " AND start_us >= max(?3 - ?5, us) AND start_us < ?4 AND end_us >= ?3"
        " AND (start_us > us OR id >= ?6) AND +id > ?7 AND +id <= ?8 ORDER BY start_us, id",
        INT(device_id), INT(track), INT(page->range.start_us), INT(page->range.end_us),
        INT(ROW_MAX_US), INT(after_id), INT(era.after), INT(era.last));
    while (sql_next(&rows)) {
        size_t size;
        int64_t id = sql_int(&rows, 0);
        struct mark mark = {.time_us = sql_int(&rows, 1)};
        const uint8_t *bytes = sql_blob(&rows, 2, &size), *end = size ? bytes + size : bytes;
        for (int64_t position = id * POSITIONS_PER_ROW; bytes < end; position++) {
            if (!unpack_mark(&bytes, end, &mark)) {
                sql_fail(db, "a row of beats or markers is damaged");
                return;
            }
            if ((id == after_id && position <= page->after) ||
                mark.time_us < page->range.start_us || mark.time_us >= page->range.end_us)
                continue;
            if (!page_take(page, position))
                return;
            visit(context, &mark);
        }
    }
}
