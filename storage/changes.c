#include "storage/changes.h"

#include "core/text.h"
#include "storage/sql.h"

void changes_add(struct db *db, const struct change *change)
{
    SQL_RUN(db, "INSERT INTO changes (time_us, type, device, body) VALUES (?, ?, ?, ?)",
            INT(change->time_us), TEXT(change->type), TEXT(change->device), TEXT(change->body));
}

void changes_each(struct db *db, struct change_filter filter, struct page *page,
                  void (*visit)(void *, const struct change *), void *context)
{
    AUTO_ROWS rows =
        SQL_QUERY(db,
                  "SELECT seq, time_us, type, device, body FROM changes WHERE seq > ?1"
                  " AND (?2 IS NULL OR type = ?2) AND (?3 IS NULL OR device = ?3) ORDER BY seq",
                  INT(page->after), TEXT(filter.type), TEXT(filter.device));
    while (sql_next(&rows) && page_take(page, sql_int(&rows, 0)))
        visit(context, &(struct change){sql_int(&rows, 0), sql_int(&rows, 1), sql_text(&rows, 2),
                                        sql_text(&rows, 3), sql_text(&rows, 4)});
}

int64_t changes_last(struct db *db)
{
    return SQL_INTEGER(db, "SELECT seq FROM sqlite_sequence WHERE name = 'changes'");
}

void changes_trim(struct db *db, int64_t before_us, int64_t most_kept)
{
    int64_t last = changes_last(db);
    int64_t first_recent = SQL_INTEGER(
        db, "SELECT seq FROM changes WHERE time_us >= ? ORDER BY seq LIMIT 1", INT(before_us));
    int64_t last_old = first_recent ? first_recent - 1 : last;
    SQL_RUN(db, "DELETE FROM changes WHERE seq <= ?", INT(MAX(last_old, last - most_kept)));
}

int64_t changes_trimmed(struct db *db)
{
    int64_t first = SQL_INTEGER(db, "SELECT min(seq) FROM changes");
    return first ? first - 1 : changes_last(db);
}

void changes_instance(struct db *db, char instance[INSTANCE_SIZE])
{
    AUTO_ROWS rows = SQL_QUERY(db, "SELECT value FROM meta WHERE key = 'instance'");
    text_copy(instance, INSTANCE_SIZE, sql_next(&rows) ? sql_text(&rows, 0) : "");
}
