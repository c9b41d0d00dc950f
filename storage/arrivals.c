#include "storage/arrivals.h"

#include "core/timestamp.h"
#include "storage/meta.h"
#include "storage/sql.h"

#define NOTE_EVERY_US (3600 * US_PER_S)
#define TRIM_ROWS 100

int64_t arrivals_now_us(struct db *db)
{
    return meta_get(db, "ran_us");
}

static void note(struct db *db, const struct retention_rule *rule, int64_t now_us)
{
    int64_t highest = SQL_INTEGER(db, rule->highest), lowest = SQL_INTEGER(db, rule->lowest);
    if (highest > arrivals_last_id(db, rule, now_us))
        SQL_RUN(db, "INSERT OR REPLACE INTO arrivals VALUES (?, ?, ?)", TEXT(rule->table),
                INT(now_us), INT(highest));
    SQL_RUN(db,
            "DELETE FROM arrivals WHERE name = ?1 AND last_id < ?2 AND ran_us IN"
            " (SELECT ran_us FROM arrivals WHERE name = ?1 ORDER BY ran_us LIMIT ?3)",
            TEXT(rule->table), INT(lowest), INT(TRIM_ROWS));
}

void arrivals_advance(struct db *db, int64_t elapsed_us)
{
    int64_t before_us = arrivals_now_us(db), now_us = before_us + elapsed_us;
    meta_put(db, "ran_us", now_us);
    if (now_us / NOTE_EVERY_US == before_us / NOTE_EVERY_US)
        return;
    for (size_t i = 0; i < retention_rule_count; i++)
        note(db, &retention_rules[i], now_us);
}

int64_t arrivals_last_id(struct db *db, const struct retention_rule *rule, int64_t ran_us)
{
    return SQL_INTEGER(db,
                       "SELECT last_id FROM arrivals WHERE name = ? AND ran_us <= ?"
                       " ORDER BY ran_us DESC LIMIT 1",
                       TEXT(rule->table), INT(ran_us));
}

int64_t arrivals_next_us(struct db *db, int64_t ran_us)
{
    int64_t first_us = 0;
    for (size_t i = 0; i < retention_rule_count; i++) {
        int64_t next_us =
            SQL_INTEGER(db, "SELECT min(ran_us) FROM arrivals WHERE name = ? AND ran_us > ?",
                        TEXT(retention_rules[i].table), INT(ran_us));
        if (next_us && (!first_us || next_us < first_us))
            first_us = next_us;
    }
    return first_us;
}
