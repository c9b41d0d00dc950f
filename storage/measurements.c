#include "storage/measurements.h"

#include "storage/eras.h"
#include "storage/sql.h"

/* 1900-01-01, a Monday. */
#define FIRST_MONDAY_US (INT64_C(-2208988800) * US_PER_S)
/* How far a device's times run ahead of the clock in the ordinary way. */
#define AHEAD_MOST_US (5 * US_PER_S)

static int64_t round_down(int64_t time_us, int64_t step_us)
{
    return time_us - (time_us % step_us + step_us) % step_us;
}

void measurements_add_weighted(struct db *db, int64_t device_id,
                               const struct measurement *measurement, double weight)
{
    const char *name = measurement_names[measurement->kind];
    SQL_RUN(db, "INSERT INTO measurements VALUES (NULL, ?, ?, ?, ?, ?)", INT(device_id), TEXT(name),
            INT(measurement->time_us), REAL(measurement->value), REAL(weight));
    SQL_RUN(db,
            "INSERT INTO trends VALUES (?1, ?2, ?3, 1, ?4, ?4, ?4 * ?5, ?5) ON CONFLICT DO UPDATE"
            " SET count = count + 1, least = min(least, ?4), most = max(most, ?4),"
            " weighted_sum = weighted_sum + ?4 * ?5, weight = weight + ?5",
            INT(device_id), TEXT(name), INT(round_down(measurement->time_us, TREND_SUMMARY_US)),
            REAL(measurement->value), REAL(weight));
}

void measurements_add(struct db *db, int64_t device_id, int64_t time_us,
                      const struct measurements *set)
{
    for (enum measurement_kind kind = 0; kind < MEASUREMENT_KIND_COUNT; kind++)
        if (measurements_has(set, kind))
            measurements_add_weighted(db, device_id,
                                      &(struct measurement){kind, time_us, set->values[kind]}, 1);
}

bool measurements_last(struct db *db, int64_t device_id, enum measurement_kind kind,
                       struct measurement *measurement)
{
    /* What an earlier era dated ahead of now must not hide what has come since. */
    const struct span past = {ALL_TIME.start_us, timestamp_now() + AHEAD_MOST_US};
    return (eras_present(db) > 1 && measurements_last_in(db, device_id, kind, past, measurement)) ||
           measurements_last_in(db, device_id, kind, ALL_TIME, measurement);
}

bool measurements_last_in(struct db *db, int64_t device_id, enum measurement_kind kind,
                          struct span range, struct measurement *measurement)
{
    AUTO_ROWS rows = SQL_QUERY(db,
                               "SELECT time_us, value FROM measurements WHERE device_id = ?"
                               " AND name = ? AND time_us >= ? AND time_us < ?"
                               " ORDER BY time_us DESC, id DESC LIMIT 1",
                               INT(device_id), TEXT(measurement_names[kind]), INT(range.start_us),
                               INT(range.end_us));
    if (!sql_next(&rows))
        return false;
    *measurement = (struct measurement){kind, sql_int(&rows, 0), sql_real(&rows, 1)};
    return true;
}

/* Two statements, so that each can use its own index. */
#define SELECT_MEASUREMENTS(of_name)                                                               \
    "SELECT id, name, time_us, value FROM measurements WHERE device_id = ?1 AND " of_name          \
    " AND time_us >= ?3 AND time_us < ?4 AND (time_us > ?3 OR id > ?5) ORDER BY time_us, id"

void measurements_each(struct db *db, int64_t device_id, const char *name, struct page *page,
                       void (*visit)(void *, const struct measurement *), void *context)
{
    int64_t from_us =
        SQL_INTEGER(db, "SELECT coalesce((SELECT time_us FROM measurements WHERE id = ?), ?)",
                    INT(page->after), INT(page->range.start_us));
    bool resumes = from_us >= page->range.start_us;
    AUTO_ROWS rows =
        SQL_QUERY(db, name ? SELECT_MEASUREMENTS("name = ?2") : SELECT_MEASUREMENTS("?2 IS NULL"),
                  INT(device_id), TEXT(name), INT(resumes ? from_us : page->range.start_us),
                  INT(page->range.end_us), INT(resumes ? page->after : 0));
    while (sql_next(&rows) && page_take(page, sql_int(&rows, 0))) {
        int kind = sql_name(&rows, 1, measurement_names, MEASUREMENT_KIND_COUNT);
        visit(context, &(struct measurement){(enum measurement_kind)kind, sql_int(&rows, 2),
                                             sql_real(&rows, 3)});
    }
}

/* Rows of start, count, least, most, weighted sum and weight, oldest first. */
static struct rows select_parts(struct db *db, int64_t device_id, struct trend trend,
                                struct span range)
{
    static const char values[] =
        "SELECT time_us, 1, value, value, value * weight, weight FROM measurements"
        " WHERE device_id = ? AND name = ? AND time_us >= ? AND time_us < ? ORDER BY time_us";
    static const char summaries[] =
        "SELECT start_us, count, least, most, weighted_sum, weight FROM trends"
        " WHERE device_id = ? AND name = ? AND start_us >= ? AND start_us < ? ORDER BY start_us";
    return SQL_QUERY(db, trend.bucket_us < TREND_SUMMARY_US ? values : summaries, INT(device_id),
                     TEXT(trend.name), INT(range.start_us), INT(range.end_us));
}

/* Starts on the bucket's first row and leaves `rows` on the next bucket's. False without one. */
static bool fill_bucket(struct rows *rows, int64_t end_us, struct trend_bucket *bucket)
{
    double weighted_sum = 0, weight = 0;
    bool more = true;
    bucket->least = sql_real(rows, 2);
    bucket->most = sql_real(rows, 3);
    for (; more && sql_int(rows, 0) < end_us; more = sql_next(rows)) {
        double least = sql_real(rows, 2), most = sql_real(rows, 3);
        bucket->count += sql_int(rows, 1);
        bucket->least = MIN(bucket->least, least);
        bucket->most = MAX(bucket->most, most);
        weighted_sum += sql_real(rows, 4);
        weight += sql_real(rows, 5);
        bucket->mean = weighted_sum / weight;
    }
    return more;
}

/* A bucket's position is its number, counted from 1 at the origin. */
void measurements_trend(struct db *db, int64_t device_id, struct trend trend, struct page *page,
                        void (*visit)(void *, const struct trend_bucket *), void *context)
{
    int64_t grain_us = MIN(trend.bucket_us, TREND_SUMMARY_US);
    int64_t origin_us = page->range.start_us == ALL_TIME.start_us
                            ? FIRST_MONDAY_US
                            : round_down(page->range.start_us, grain_us);
    int64_t passed = MIN(page->after, ALL_TIME.end_us / trend.bucket_us);
    struct span range = {origin_us + passed * trend.bucket_us,
                         round_down(page->range.end_us + grain_us - 1, grain_us)};
    AUTO_ROWS rows = select_parts(db, device_id, trend, range);
    for (bool more = sql_next(&rows); more;) {
        int64_t index = (sql_int(&rows, 0) - origin_us) / trend.bucket_us;
        if (!page_take(page, index + 1))
            return;
        struct trend_bucket bucket = {.start_us = origin_us + index * trend.bucket_us};
        more = fill_bucket(&rows, bucket.start_us + trend.bucket_us, &bucket);
        visit(context, &bucket);
    }
}
