#include "storage/changes.h"

#include "core/text.h"
#include "storage/sql.h"

void changes_add(struct db *db, const struct change *change)
{
    SQL_RUN(db, "INSERT INTO changes (time_us, type, device, body) VALUES (?, ?, ?, ?)",
            INT(change->time_us), TEXT(change->type), TEXT(change->device), TEXT(change->body));
}

void changes_each(struct db *db, struct page *page, void (*visit)(void *, const struct change *),
                  void *context)
{
    AUTO_ROWS rows = SQL_QUERY(
        db, "SELECT seq, time_us, type, device, body FROM changes WHERE seq > ? ORDER BY seq",
        INT(page->after));
    while (sql_next(&rows) && page_take(page, sql_int(&rows, 0)))
        visit(context, &(struct change){sql_int(&rows, 0), sql_int(&rows, 1), sql_text(&rows, 2),
                                        sql_text(&rows, 3), sql_text(&rows, 4)});
}

int64_t changes_last(struct db *db)
{
    return SQL_INTEGER(db, "SELECT seq FROM sqlite_sequence WHERE name = 'changes'");
}

void changes_instance(struct db *db, char instance[INSTANCE_SIZE])
{
    AUTO_ROWS rows = SQL_QUERY(db, "SELECT value FROM meta WHERE key = 'instance'");
    text_copy(instance, INSTANCE_SIZE, sql_next(&rows) ? sql_text(&rows, 0) : "");
}
