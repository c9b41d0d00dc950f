#include "storage/episodes.h"

#include "core/text.h"
#include "storage/eras.h"
#include "storage/sql.h"

#define FIELDS "id, kind, state, start_us, end_us, rate_bpm, doubtful, cause"
/* As in the schema. */
#define LONG_US "3600000000"

static void visit_row(const struct rows *rows, episode_visitor *visit, void *context)
{
    struct episode episode = {
        .kind = (enum episode_kind)sql_name(rows, 1, episode_kind_names, EPISODE_KIND_COUNT),
        .state = (enum episode_state)sql_name(rows, 2, episode_state_names,
                                              COUNT_OF(episode_state_names)),
        .start_us = sql_int(rows, 3),
        .end_us = sql_int(rows, 4),
        .rate_bpm = sql_real(rows, 5),
        .doubtful = sql_int(rows, 6) != 0,
    };
    text_copy(episode.trigger, sizeof episode.trigger, sql_text(rows, 7));
    visit(context, sql_int(rows, 0), &episode);
}

int64_t episodes_put(struct db *db, int64_t device_id, const struct episode *episode)
{
    return SQL_INTEGER(db,
                       "INSERT INTO episodes (device_id, " FIELDS ")"
                       " VALUES (?1, NULL, ?2, ?3, ?4, ?5, ?6, ?7, ?8) ON CONFLICT DO UPDATE"
                       " SET state = ?3, end_us = ?5, rate_bpm = ?6, doubtful = ?7 RETURNING id",
                       INT(device_id), TEXT(episode_kind_names[episode->kind]),
                       TEXT(episode_state_names[episode->state]), INT(episode->start_us),
                       INT(episode->end_us), REAL(episode->rate_bpm), INT(episode->doubtful),
                       TEXT(episode->trigger));
}

void episodes_interrupt(struct db *db, int64_t device_id, episode_visitor *visit, void *context)
{
    AUTO_ROWS rows = SQL_QUERY(db,
                               "UPDATE episodes SET state = 'interrupted'"
                               " WHERE device_id = ? AND state = 'ongoing' RETURNING " FIELDS,
                               INT(device_id));
    while (sql_next(&rows))
        visit_row(&rows, visit, context);
}

/* The least id that reaches into the range, or INT64_MAX. One that began long before it is in the
 * index `episodes_long`. The plus signs keep SQLite from going through all in order of id. */
static int64_t first_within(struct db *db, int64_t device_id, struct span range)
{
    return SQL_INTEGER(db,
                       "SELECT min(id) FROM (SELECT ?4 AS id UNION ALL SELECT min(+id)"
                       " FROM episodes WHERE device_id = ?1 AND start_us >= ?2 - " LONG_US
                       " AND start_us < ?3 UNION ALL SELECT min(+id) FROM episodes"
                       " WHERE device_id = ?1 AND end_us >= ?2 AND end_us - start_us > " LONG_US
                       ")",
                       INT(device_id), INT(range.start_us), INT(range.end_us), INT(INT64_MAX));
}

void episodes_each(struct db *db, int64_t device_id, const char *kind, struct page *page,
                   episode_visitor *visit, void *context)
{
    struct era_ids era = eras_ids(db, ERA_EPISODES, page->era);
    int64_t after = page->after;
    if (!after && page->range.start_us != ALL_TIME.start_us)
        after = first_within(db, device_id, page->range) - 1;
    AUTO_ROWS rows =
        SQL_QUERY(db,
                  "SELECT " FIELDS " FROM episodes INDEXED BY episodes_by_device"
                  " WHERE device_id = ?1 AND id > ?2 AND id <= ?6 AND end_us >= ?3"
                  " AND start_us < ?4 AND (?5 IS NULL OR kind = ?5) ORDER BY id",
                  INT(device_id), INT(MAX(after, era.after)), INT(page->range.start_us),
                  INT(page->range.end_us), TEXT(kind), INT(era.last));
    while (sql_next(&rows) && page_take(page, sql_int(&rows, 0)))
        visit_row(&rows, visit, context);
}

int64_t episodes_era(struct db *db, int64_t device_id, const struct episode *episode)
{
    int64_t id = SQL_INTEGER(
        db, "SELECT id FROM episodes WHERE device_id = ? AND start_us = ? AND kind = ?",
        INT(device_id), INT(episode->start_us), TEXT(episode_kind_names[episode->kind]));
    return eras_of(db, ERA_EPISODES, id);
}
