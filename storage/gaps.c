#include "storage/gaps.h"

#include <stdlib.h>

#include "storage/eras.h"
#include "storage/sql.h"
#include "storage/waveform.h"

/* How far a search looks among the gaps of other eras. */
#define OVERLAPPING_MOST 64
/* A longer gap keeps its own cause, since it may be a leap of the clock over times yet to come. */
#define ABSORBED_MOST_US (3600 * US_PER_S)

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

struct neighbour {
    int64_t id; /* 0 for none */
    int64_t far_us;
    bool removed;
};

/* The gap that ends at the time, or that starts there. */
static struct neighbour find_neighbour(struct db *db, int64_t channel_id, int64_t time_us,
                                       bool before)
{
    static const char ending[] = "SELECT id, start_us, cause = ?3 FROM gaps WHERE channel_id = ?1"
                                 " AND end_us = ?2 AND start_us < ?2";
    static const char starting[] =
        "SELECT id, end_us, cause = ?3 FROM (SELECT * FROM gaps WHERE channel_id = ?1"
        " AND end_us > ?2 ORDER BY end_us LIMIT ?4) WHERE start_us = ?2";
    const char *removed = gap_cause_names[GAP_REMOVED];
    AUTO_ROWS rows = before ? SQL_QUERY(db, ending, INT(channel_id), INT(time_us), TEXT(removed))
                            : SQL_QUERY(db, starting, INT(channel_id), INT(time_us), TEXT(removed),
                                        INT(OVERLAPPING_MOST));
    if (!sql_next(&rows))
        return (struct neighbour){0};
    return (struct neighbour){sql_int(&rows, 0), sql_int(&rows, 1), sql_int(&rows, 2) != 0};
}

/* Takes in removed signal on one side of an edge, and returns the new edge. */
static int64_t absorb(struct db *db, int64_t channel_id, int64_t edge_us, bool before)
{
    struct neighbour near = find_neighbour(db, channel_id, edge_us, before);
    struct neighbour far =
        near.id && !near.removed ? find_neighbour(db, channel_id, near.far_us, before) : near;
    if (!far.removed || (near.id != far.id && llabs(near.far_us - edge_us) > ABSORBED_MOST_US))
        return edge_us;
    SQL_RUN(db, "DELETE FROM gaps WHERE id IN (?, ?)", INT(near.id), INT(far.id));
    return far.far_us;
}

void gaps_add_removed(struct db *db, int64_t channel_id, struct span span)
{
    SQL_RUN(db, "DELETE FROM gaps WHERE channel_id = ?1 AND end_us = ?2 AND start_us = ?2",
            INT(channel_id), INT(span.start_us));
    span.start_us = absorb(db, channel_id, span.start_us, true);
    span.end_us = absorb(db, channel_id, span.end_us, false);
    insert(db, channel_id, span, GAP_REMOVED);
}

/* A clock that leapt ahead and came back has left a gap over times that now have signal. */
static int64_t true_end_us(struct db *db, int64_t channel_id, struct span gap)
{
#define FIRST_WITHIN(table)                                                                        \
    "SELECT min(start_us) AS us FROM " table                                                       \
    " WHERE channel_id = ?1 AND start_us >= ?2 AND start_us < ?3"
    static const char query[] = "SELECT coalesce(min(us), ?3) FROM (" FIRST_WITHIN(
        "blocks") " UNION ALL " FIRST_WITHIN("pieces") ")";
    return SQL_INTEGER(db, query, INT(channel_id), INT(gap.start_us), INT(gap.end_us));
}

size_t waveform_gaps(struct db *db, int64_t channel_id, struct span range, struct gap *gaps,
                     size_t room)
{
    size_t count = 0;
    bool overlaps = eras_present(db) > 1;
    /* Only where eras overlap can a gap in the range end after one that is beyond it. */
    int beyond_left = overlaps ? OVERLAPPING_MOST : 1;
    AUTO_ROWS rows = SQL_QUERY(db,
                               "SELECT start_us, end_us, cause FROM gaps"
                               " WHERE channel_id = ? AND end_us > ? ORDER BY end_us",
                               INT(channel_id), INT(range.start_us));
    while (count < room && beyond_left > 0 && sql_next(&rows)) {
        struct gap gap = {{sql_int(&rows, 0), sql_int(&rows, 1)},
                          (enum gap_cause)sql_name(&rows, 2, gap_cause_names, GAP_CAUSE_COUNT)};
        if (gap.span.start_us >= range.end_us) {
            beyond_left--;
            continue;
        }
        bool lengthy = gap.span.end_us - gap.span.start_us > BLOCK_MAX_US;
        if (overlaps && gap.cause != GAP_REMOVED && (lengthy || gap.cause == GAP_CLOCK))
            gap.span.end_us = true_end_us(db, channel_id, gap.span);
        if (gap.span.end_us > range.start_us)
            gaps[count++] = gap;
    }
    return count;
}

bool waveform_was_removed(struct db *db, int64_t channel_id, struct span range)
{
    struct gap gaps[OVERLAPPING_MOST];
    size_t count = waveform_gaps(db, channel_id, range, gaps, COUNT_OF(gaps));
    while (count > 0 && gaps[count - 1].cause != GAP_REMOVED)
        count--;
    return count > 0;
}
