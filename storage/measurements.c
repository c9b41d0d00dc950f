#include "storage/measurements.h"

#include "storage/sql.h"

void measurements_add(struct db *db, int64_t device_id, int64_t time_us,
                      const struct measurements *set)
{
    for (int kind = 0; kind < MEASUREMENT_KIND_COUNT; kind++)
        if (measurements_has(set, (enum measurement_kind)kind))
            SQL_RUN(db, "INSERT INTO measurements VALUES (NULL, ?, ?, ?, ?)", INT(device_id),
                    TEXT(measurement_names[kind]), INT(time_us), REAL(set->values[kind]));
}
