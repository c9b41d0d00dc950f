#include "storage/thresholds.h"

#include "storage/sql.h"

struct threshold_overrides thresholds_stored(struct db *db, const char *device)
{
    struct threshold_overrides overrides = {0};
    AUTO_ROWS rows =
        SQL_QUERY(db, "SELECT name, value FROM thresholds WHERE device = ?", TEXT(device));
    while (sql_next(&rows)) {
        const struct threshold_spec *spec = threshold_named(sql_text(&rows, 0));
        if (spec)
            overrides.items[spec - threshold_specs] =
                (struct threshold_override){true, sql_real(&rows, 1)};
    }
    return overrides;
}

void thresholds_store(struct db *db, const char *device,
                      const struct threshold_overrides *overrides)
{
    SQL_RUN(db, "DELETE FROM thresholds WHERE device = ?", TEXT(device));
    for (size_t i = 0; i < threshold_count; i++)
        if (overrides->items[i].set)
            SQL_RUN(db, "INSERT INTO thresholds VALUES (?, ?, ?)", TEXT(device),
                    TEXT(threshold_specs[i].name), REAL(overrides->items[i].value));
}
