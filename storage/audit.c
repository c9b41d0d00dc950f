#include "storage/audit.h"

#include "storage/sql.h"

int64_t audit_add(struct db *db, const struct audit_entry *entry)
{
    return SQL_INTEGER(db,
                       "INSERT INTO audit (time_us, who, action, device, detail, handle)"
                       " VALUES (?, ?, ?, ?, ?, ?) RETURNING seq",
                       INT(entry->time_us), TEXT(entry->who), TEXT(entry->action),
                       TEXT(entry->device), TEXT(entry->detail), INT(entry->handle));
}

void audit_amend(struct db *db, int64_t handle, const char *detail)
{
    SQL_RUN(db,
            "UPDATE audit SET detail = ? WHERE seq ="
            " (SELECT seq FROM audit WHERE handle = ? ORDER BY seq DESC LIMIT 1)",
            TEXT(detail), INT(handle));
}

void audit_each(struct db *db, const struct audit_filter *filter, struct page *page,
                void (*visit)(void *, int64_t number, const struct audit_entry *), void *context)
{
    AUTO_ROWS rows = SQL_QUERY(
        db,
        "SELECT seq, time_us, who, action, device, detail, handle FROM audit"
        " WHERE seq < ?1 AND time_us >= ?2 AND time_us < ?3 AND (?4 IS NULL OR who = ?4)"
        " AND (?5 IS NULL OR action = ?5) AND (?6 IS NULL OR device = ?6) ORDER BY seq DESC",
        INT(page->after ? page->after : INT64_MAX), INT(page->range.start_us),
        INT(page->range.end_us), TEXT(filter->who), TEXT(filter->action), TEXT(filter->device));
    while (sql_next(&rows) && page_take(page, sql_int(&rows, 0)))
        visit(context, sql_int(&rows, 0),
              &(struct audit_entry){sql_int(&rows, 1), sql_text(&rows, 2), sql_text(&rows, 3),
                                    sql_text(&rows, 4), sql_text(&rows, 5), sql_int(&rows, 6)});
}
