#include "storage/retention_rules.h"

#include "storage/alerts.h"
#include "storage/changes.h"
#include "storage/gaps.h"
#include "storage/recordings.h"
#include "storage/sql.h"
#include "storage/waveform.h"

/* A block is a hundred times the size of any other row. */
#define BLOCK_BATCH 16
/* Each stands for up to 96 rows of `trends`. */
#define TREND_DAY_BATCH 8
#define HOUR_US (3600 * US_PER_S)

/* Each search is held to a stretch of an index by the longest that its kind can be. */
static bool touches_evidence(struct db *db, struct rows *device_and_span)
{
    if (!sql_next(device_and_span))
        return false;
    return SQL_INTEGER(db,
                       "SELECT EXISTS (SELECT 1 FROM alerts WHERE device = (SELECT name FROM "
                       "devices WHERE id = ?1)"
                       " AND strip_from_us >= ?2 - ?4 AND strip_from_us < ?3 AND strip_to_us > ?2)"
                       " OR EXISTS (SELECT 1 FROM recordings WHERE device_id = ?1"
                       " AND end_us > ?2 AND end_us <= ?3 + ?5 AND start_us < ?3)"
                       " OR EXISTS (SELECT 1 FROM episodes WHERE device_id = ?1"
                       " AND start_us >= ?2 - ?6 AND start_us < ?3 AND end_us > ?2 AND kind = ?7)",
                       INT(sql_int(device_and_span, 0)), INT(sql_int(device_and_span, 1)),
                       INT(sql_int(device_and_span, 2)), INT(STRIP_MAX_US),
                       INT(RECORDING_MAX_S * US_PER_S), INT(BLOCK_MAX_US),
                       TEXT(episode_kind_names[EPISODE_STORED_ELECTROGRAM]));
}

static bool block_is_evidence(struct db *db, int64_t id)
{
    AUTO_ROWS rows = SQL_QUERY(db,
                               "SELECT device_id, start_us, end_us FROM blocks"
                               " JOIN channels ON channels.id = channel_id WHERE blocks.id = ?",
                               INT(id));
    return touches_evidence(db, &rows);
}

static bool marks_are_evidence(struct db *db, int64_t id)
{
    AUTO_ROWS rows =
        SQL_QUERY(db, "SELECT device_id, start_us, end_us + 1 FROM marks WHERE id = ?", INT(id));
    return touches_evidence(db, &rows);
}

static void summarise_again(struct db *db, int64_t channel_id, int64_t hour)
{
    SQL_RUN(db, "DELETE FROM signal_hours WHERE channel_id = ? AND hour = ?", INT(channel_id),
            INT(hour));
    /* Division rounds toward 0, so an hour before 1970 lies on the other side of its number. */
    SQL_RUN(db,
            "INSERT INTO signal_hours SELECT ?1, ?2, uv_per_count, baseline, min(start_us),"
            " max(end_us), min(least), max(most) FROM blocks WHERE channel_id = ?1"
            " AND start_us >= (?2 - (?2 <= 0)) * ?3 AND start_us < (?2 + 1) * ?3"
            " AND start_us / ?3 = ?2 GROUP BY uv_per_count, baseline",
            INT(channel_id), INT(hour), INT(HOUR_US));
}

static void remove_block(struct db *db, int64_t id)
{
    AUTO_ROWS rows = SQL_QUERY(
        db, "DELETE FROM blocks WHERE id = ? RETURNING channel_id, start_us, end_us, imported",
        INT(id));
    if (!sql_next(&rows))
        return;
    int64_t channel_id = sql_int(&rows, 0);
    struct span span = {sql_int(&rows, 1), sql_int(&rows, 2)};
    gaps_add_removed(db, channel_id, span);
    summarise_again(db, channel_id, span.start_us / HOUR_US);
    /* Or importing the file again would be told that it is all there. */
    if (sql_int(&rows, 3))
        SQL_RUN(db,
                "DELETE FROM imports WHERE finished AND start_us <= ?2 AND end_us > ?2"
                " AND device_id = (SELECT device_id FROM channels WHERE id = ?1)",
                INT(channel_id), INT(span.start_us));
}

static void remove_change(struct db *db, int64_t seq)
{
    changes_trim(db, ALL_TIME.start_us, changes_last(db) - seq);
}

#define ROWS(name, condition)                                                                      \
    .table = (name), .lowest = "SELECT min(rowid) FROM " name,                                     \
    .highest = "SELECT max(rowid) FROM " name,                                                     \
    .due = "SELECT rowid FROM " name " AS due WHERE rowid > ?1 AND rowid <= ?2 AND " condition     \
           " ORDER BY rowid LIMIT ?3"
#define DELETE(name) "DELETE FROM " name " WHERE rowid = ?"
#define RECORDS(name, condition)                                                                   \
    ROWS(name, condition), .tier = TIER_EVIDENCE, .batch = RULE_BATCH_MAX
/* A device's last one before what is kept still says how things stood then. */
#define SUPERSEDED(name)                                                                           \
    RECORDS(name, "EXISTS (SELECT 1 FROM " name                                                    \
                  " WHERE device_id = due.device_id AND id > due.id AND id <= ?2)")

const struct retention_rule retention_rules[] = {
    {ROWS("blocks", "true"), .tier = TIER_SIGNAL, .batch = BLOCK_BATCH, .remove = remove_block,
     .is_evidence = block_is_evidence},

    {ROWS("marks", "true"), .tier = TIER_DETAIL, .batch = RULE_BATCH_MAX,
     .removals = {DELETE("marks")}, .is_evidence = marks_are_evidence},
    {ROWS("measurements", "true"), .tier = TIER_DETAIL, .batch = RULE_BATCH_MAX,
     .removals = {DELETE("measurements")}},
    {ROWS("changes", "true"), .tier = TIER_DETAIL, .batch = RULE_BATCH_MAX,
     .remove = remove_change},

    {ROWS("trend_days", "true"), .tier = TIER_EVIDENCE, .batch = TREND_DAY_BATCH,
     .removals = {DELETE("trend_days")}},
    {RECORDS("audit", "true"), .removals = {DELETE("audit")}},
    {SUPERSEDED("interrogations"),
     .removals = {"DELETE FROM interrogation_values WHERE interrogation_id = ?",
                  DELETE("interrogations")}},
    {SUPERSEDED("settings"),
     .removals = {"DELETE FROM setting_values WHERE settings_id = ?", DELETE("settings")}},
    {RECORDS("programmings", "state != 'sending'"),
     .removals = {"DELETE FROM programming_values WHERE programming_id ="
                  " (SELECT id FROM programmings WHERE rowid = ?)",
                  DELETE("programmings")}},
    {RECORDS("episodes", "state != 'ongoing'"), .removals = {DELETE("episodes")}},
    {RECORDS("recordings", "state = 'finished'"), .remove = recordings_delete},
    {RECORDS("alerts", "state = 'resolved'"), .removals = {DELETE("alerts")}},
};
const size_t retention_rule_count = COUNT_OF(retention_rules);
