#include "storage/meta.h"

#include "storage/sql.h"

int64_t meta_get(struct db *db, const char *key)
{
    return SQL_INTEGER(db, "SELECT value FROM meta WHERE key = ?", TEXT(key));
}

void meta_put(struct db *db, const char *key, int64_t value)
{
    if (meta_get(db, key) != value)
        SQL_RUN(db, "INSERT OR REPLACE INTO meta VALUES (?, ?)", TEXT(key), INT(value));
}
