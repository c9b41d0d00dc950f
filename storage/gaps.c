#include "storage/gaps.h"

#include "storage/sql.h"

static void insert(struct db *db, int64_t channel_id, struct span span, enum gap_cause cause)
{
    SQL_RUN(db, "INSERT INTO gaps (channel_id, start_us, end_us, cause) VALUES (?, ?, ?, ?)",
            INT(channel_id), INT(span.start_us), INT(span.end_us), TEXT(gap_cause_names[cause]));
}

static bool has_gap_until(struct db *db, int64_t channel_id, int64_t end_us)
{
    return SQL_INTEGER(db, "SELECT 1 FROM gaps WHERE channel_id = ? AND end_us = ?",
                       INT(channel_id), INT(end_us)) != 0;
}

void gaps_add(struct db *db, int64_t channel_id, struct span span, enum gap_cause cause)
{
    AUTO_ROWS rows = SQL_QUERY(db,
                               "SELECT start_us, end_us FROM blocks WHERE channel_id = ?1"
                               " AND start_us >= ?2 AND start_us < ?3 AND end_us <= ?3 AND imported"
                               " ORDER BY start_us",
                               INT(channel_id), INT(span.start_us), INT(span.end_us));
    while (sql_next(&rows)) {
        struct span before = {span.start_us, sql_int(&rows, 0)};
        if (before.start_us < before.end_us && !has_gap_until(db, channel_id, before.end_us))
            insert(db, channel_id, before, cause);
        span.start_us = sql_int(&rows, 1);
    }
    insert(db, channel_id, span, cause);
}

void gaps_fill(struct db *db, int64_t channel_id, struct span span)
{
#define TOUCHED " WHERE channel_id = ?1 AND end_us > ?2 AND start_us < ?3"
#define VALUES INT(channel_id), INT(span.start_us), INT(span.end_us)
    SQL_RUN(db,
            "INSERT INTO gaps (channel_id, start_us, end_us, cause)"
            " SELECT ?1, start_us, ?2, cause FROM gaps" TOUCHED " AND start_us < ?2",
            VALUES);
    SQL_RUN(db, "DELETE FROM gaps" TOUCHED " AND end_us <= ?3", VALUES);
    SQL_RUN(db, "UPDATE gaps SET start_us = ?3" TOUCHED, VALUES);
}
