#include "storage/essentials.h"

#include "core/text.h"
#include "storage/db_state.h"

#define STATEMENT_SIZE 1024
#define LATEST_SETTINGS                                                                            \
    "(SELECT (SELECT max(id) FROM settings WHERE device_id = d.id) FROM devices d)"
#define SENDING "(SELECT id FROM programmings WHERE state = 'sending')"
/* Its markers tell whether a change of settings comes of a reset. */
#define LATEST_MARKS                                                                               \
    "(SELECT (SELECT id FROM marks WHERE device_id = d.id AND track = 1"                           \
    " ORDER BY start_us DESC LIMIT 1) FROM devices d)"

struct part {
    const char *table, *rows;
};

/* Each after those that it refers to. */
static const struct part parts[] = {
    {"meta", "key GLOB 'clock_*'"},
    {"holders", "true"},
    {"tokens", "true"},
    {"patient", "true"},
    {"thresholds", "true"},
    {"devices", "true"},
    {"channels", "true"},
    {"settings", "id IN " LATEST_SETTINGS},
    {"setting_values", "settings_id IN " LATEST_SETTINGS},
    {"programmings", "id IN " SENDING},
    {"programming_values", "programming_id IN " SENDING},
    {"marks", "id IN " LATEST_MARKS},
    {"alerts", "state != 'resolved'"},
};
static const struct part outbox = {"outbox", "true"};

static void finalize(sqlite3_stmt **statement)
{
    sqlite3_finalize(*statement);
}
#define AUTO_STATEMENT CLEANUP(finalize) sqlite3_stmt *

/* By the columns' names, since the source may be of an older format. */
static sqlite3_stmt *prepare_insert(struct db *to, const char *table, sqlite3_stmt *select)
{
    char text[STATEMENT_SIZE];
    int count = sqlite3_column_count(select);
    text_format(text, sizeof text, "INSERT INTO %s (", table);
    for (int i = 0; i < count; i++)
        text_append(text, sizeof text, "%s\"%s\"", i ? "," : "", sqlite3_column_name(select, i));
    for (int i = 0; i < count; i++)
        text_append(text, sizeof text, "%s?", i ? "," : ") VALUES (");
    text_append(text, sizeof text, ")");
    sqlite3_stmt *insert = NULL;
    sqlite3_prepare_v2(to->handle, text, -1, &insert, NULL);
    return insert;
}

/* A row that breaks a rule of the schema is damaged, or is there already, and is passed over. */
static void copy_row(struct db *to, sqlite3_stmt *insert, sqlite3_stmt *select)
{
    for (int i = 0; i < sqlite3_column_count(select); i++)
        sqlite3_bind_value(insert, i + 1, sqlite3_column_value(select, i));
    int code = sqlite3_step(insert);
    if (code != SQLITE_CONSTRAINT && code != SQLITE_MISMATCH)
        sql_check(to, code);
    sqlite3_reset(insert);
}

static void copy_part(struct db *to, struct db *from, const struct part *part)
{
    char text[STATEMENT_SIZE];
    text_format(text, sizeof text, "SELECT * FROM %s WHERE %s", part->table, part->rows);
    AUTO_STATEMENT select = sql_prepare_once(from, text);
    AUTO_STATEMENT insert = select ? prepare_insert(to, part->table, select) : NULL;
    if (!insert)
        sql_fail(from, "a table has columns that this release does not know");
    for (struct rows rows = {from, select}; to->trouble == DB_FINE && sql_next(&rows);)
        copy_row(to, insert, select);
}

/* So that no number that was given out, as to a message or an episode, is given again. */
static void copy_counters(struct db *to, struct db *from)
{
    AUTO_ROWS rows =
        SQL_QUERY(from, "SELECT name, seq FROM sqlite_sequence WHERE name != 'changes'");
    while (sql_next(&rows)) {
        const struct sql_value values[] = {TEXT(sql_text(&rows, 0)), INT(sql_int(&rows, 1))};
        if (!sql_run(to, "UPDATE sqlite_sequence SET seq = max(seq, ?2) WHERE name = ?1", values,
                     COUNT_OF(values)))
            sql_run(to, "INSERT INTO sqlite_sequence VALUES (?, ?)", values, COUNT_OF(values));
    }
}

void essentials_copy(struct db *to, struct db *from)
{
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        copy_part(to, from, &parts[i]);
    copy_counters(to, from);
}

/* Of the counters when `part` is NULL. True when all of it could be read. */
static bool salvage_part(struct db *to, struct db *from, const struct part *part)
{
    struct error error;
    if (!from)
        return false;
    db_begin(from);
    if (part)
        copy_part(to, from, part);
    else
        copy_counters(to, from);
    return db_end(from, &error);
}

void essentials_salvage(struct db *to, struct db *from, struct db *spare)
{
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (!salvage_part(to, from, &parts[i]))
            salvage_part(to, spare, &parts[i]);
    salvage_part(to, from, &outbox);
    salvage_part(to, spare, &outbox);
    salvage_part(to, from, NULL);
    salvage_part(to, spare, NULL);
    /* The signal that it marked the end of stays behind. */
    SQL_RUN(to, "UPDATE channels SET sealed_end_us = NULL");
}
