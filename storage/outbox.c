#include "storage/outbox.h"

#include "storage/sql.h"

void outbox_add(struct db *db, const char *topic, const char *payload)
{
    SQL_RUN(db, "INSERT INTO outbox (topic, payload) VALUES (?, ?)", TEXT(topic), TEXT(payload));
}

void outbox_remove(struct db *db, int64_t id)
{
    SQL_RUN(db, "DELETE FROM outbox WHERE id = ?", INT(id));
}

int64_t outbox_count(struct db *db)
{
    return SQL_INTEGER(db, "SELECT count(*) FROM outbox");
}

bool outbox_is_empty(struct db *db)
{
    return !SQL_INTEGER(db, "SELECT EXISTS (SELECT 1 FROM outbox)");
}

void outbox_each(struct db *db, int64_t after, size_t limit,
                 void (*visit)(void *, int64_t id, const char *topic, const char *payload),
                 void *context)
{
    AUTO_ROWS rows =
        SQL_QUERY(db, "SELECT id, topic, payload FROM outbox WHERE id > ? ORDER BY id LIMIT ?",
                  INT(after), INT(limit));
    while (sql_next(&rows))
        visit(context, sql_int(&rows, 0), sql_text(&rows, 1), sql_text(&rows, 2));
}
