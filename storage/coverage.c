#include "storage/coverage.h"

#include "storage/sql.h"
#include "storage/waveform.h"

/* ?1 is the device. Each subquery is answered from one end of an index, or from the few pieces. */
#define EDGE(column, order)                                                                        \
    "SELECT (SELECT " column " FROM blocks WHERE channel_id = c.id ORDER BY start_us " order       \
    " LIMIT 1) AS us FROM channels c WHERE device_id = ?1"                                         \
    " UNION ALL SELECT " column " FROM pieces"                                                     \
    " WHERE channel_id IN (SELECT id FROM channels WHERE device_id = ?1)"                          \
    " UNION ALL SELECT (SELECT " column " FROM marks WHERE device_id = ?1 AND track = column1"     \
    " ORDER BY start_us " order " LIMIT 1) FROM (VALUES (0), (1))"                                 \
    " UNION ALL SELECT (SELECT time_us FROM measurements WHERE device_id = ?1"                     \
    " ORDER BY time_us " order " LIMIT 1)"

bool coverage_extent(struct db *db, int64_t device_id, struct span *extent)
{
    int64_t first_us =
        SQL_INTEGER(db, "SELECT min(us) FROM (" EDGE("start_us", "ASC") ")", INT(device_id));
    int64_t last_us =
        SQL_INTEGER(db, "SELECT max(us) FROM (" EDGE("end_us", "DESC") ")", INT(device_id));
    *extent = (struct span){first_us, last_us + 1};
    return last_us != 0;
}

/* The channel c's part of the range from ?2 to ?3. No block is longer than ?4. */
#define SIGNAL_IN(table)                                                                           \
    "(SELECT coalesce(sum(min(end_us, ?3) - max(start_us, ?2)), 0) FROM " table                    \
    " WHERE channel_id = c.id AND start_us >= ?2 - ?4 AND start_us < ?3 AND end_us > ?2)"

int64_t coverage_signal_us(struct db *db, int64_t device_id, struct span range)
{
    static const char query[] = "SELECT max(" SIGNAL_IN("blocks") " + " SIGNAL_IN(
        "pieces") ") FROM channels c WHERE device_id = ?1";
    return SQL_INTEGER(db, query, INT(device_id), INT(range.start_us), INT(range.end_us),
                       INT(BLOCK_MAX_US));
}

bool coverage_any(struct db *db, int64_t device_id, struct span range)
{
    return SQL_INTEGER(db,
                       "SELECT EXISTS (SELECT 1 FROM measurements WHERE device_id = ?1"
                       " AND time_us >= ?2 AND time_us < ?3) OR EXISTS (SELECT 1 FROM marks"
                       " WHERE device_id = ?1 AND track IN (0, 1) AND start_us >= ?2"
                       " AND start_us < ?3)",
                       INT(device_id), INT(range.start_us), INT(range.end_us)) ||
           coverage_signal_us(db, device_id, range) > 0;
}
