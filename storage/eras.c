/* For each era that has ended, `eras` holds the highest id that each table had at its end. */
#include "storage/eras.h"

#include "storage/sql.h"
#include "storage/waveform.h"

#define TRIM_ROWS 100

#define TABLE(name)                                                                                \
    {                                                                                              \
        name, "SELECT min(rowid) FROM " name, "SELECT max(rowid) FROM " name                       \
    }

static const struct {
    const char *name, *lowest, *highest;
} tables[] = {
    [ERA_BLOCKS] = TABLE("blocks"),         [ERA_MARKS] = TABLE("marks"),
    [ERA_EPISODES] = TABLE("episodes"),     [ERA_ALERTS] = TABLE("alerts"),
    [ERA_RECORDINGS] = TABLE("recordings"),
};

int64_t eras_present(struct db *db)
{
    return SQL_INTEGER(db, "SELECT max(era) FROM eras WHERE name = 'blocks'") + 1;
}

void eras_begin(struct db *db)
{
    int64_t ended = eras_present(db);
    waveform_seal_all(db);
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        /* The highest row may have been deleted, as a recording can be. */
        int64_t before = eras_ids(db, (enum era_table)i, ended).after;
        int64_t highest = SQL_INTEGER(db, tables[i].highest);
        SQL_RUN(db, "INSERT INTO eras VALUES (?, ?, ?)", TEXT(tables[i].name), INT(ended),
                INT(MAX(before, highest)));
    }
}

int64_t eras_of(struct db *db, enum era_table table, int64_t id)
{
    int64_t era = SQL_INTEGER(
        db, "SELECT era FROM eras WHERE name = ? AND last_id >= ? ORDER BY last_id, era LIMIT 1",
        TEXT(tables[table].name), INT(id));
    return era ? era : eras_present(db);
}

/* 0 for an era that is forgotten. */
static int64_t last_id(struct db *db, enum era_table table, int64_t era)
{
    return SQL_INTEGER(db, "SELECT last_id FROM eras WHERE name = ? AND era = ?",
                       TEXT(tables[table].name), INT(era));
}

struct era_ids eras_ids(struct db *db, enum era_table table, int64_t era)
{
    if (era == ERA_ANY)
        return (struct era_ids){0, INT64_MAX};
    return (struct era_ids){last_id(db, table, era - 1),
                            era == eras_present(db) ? INT64_MAX : last_id(db, table, era)};
}

void eras_trim(struct db *db)
{
    int64_t ended = eras_present(db) - 1;
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        int64_t lowest = SQL_INTEGER(db, tables[i].lowest);
        SQL_RUN(db,
                "DELETE FROM eras WHERE name = ?1 AND era IN (SELECT era FROM eras"
                " WHERE name = ?1 AND last_id < ?2 AND era < ?3 ORDER BY last_id, era LIMIT ?4)",
                TEXT(tables[i].name), INT(lowest ? lowest : INT64_MAX), INT(ended), INT(TRIM_ROWS));
    }
}
