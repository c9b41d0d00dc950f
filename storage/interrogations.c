#include "storage/interrogations.h"

#include "storage/measurements.h"
#include "storage/sql.h"
#include "storage/varint.h"

/* A tally is packed as varints: its two times; the number of marker kinds, and a count for each;
 * the histogram's first rate, width and number of bins, and a count for each series and bin. */
#define TALLY_MAX_BYTES                                                                            \
    ((size_t)VARINT_MAX_BYTES * (6 + MARKER_KIND_COUNT + SERIES_COUNT * HISTOGRAM_BINS_MAX))

struct packed_tally {
    size_t size;
    uint8_t bytes[TALLY_MAX_BYTES];
};

static struct packed_tally pack(const struct tally *tally)
{
    const struct rate_histogram *histogram = &tally->histogram;
    struct packed_tally packed = {0};
    uint8_t *end = varint_put(packed.bytes, tally->counted_s);
    end = varint_put(end, tally->mode_switch_s);
    end = varint_put(end, MARKER_KIND_COUNT);
    for (size_t kind = 0; kind < MARKER_KIND_COUNT; kind++)
        end = varint_put(end, tally->markers[kind]);
    end = varint_put(end, histogram->first_bpm);
    end = varint_put(end, histogram->bin_bpm);
    end = varint_put(end, (int64_t)histogram->bin_count);
    for (size_t series = 0; series < SERIES_COUNT; series++)
        for (size_t bin = 0; bin < histogram->bin_count; bin++)
            end = varint_put(end, histogram->counts[series][bin]);
    packed.size = (size_t)(end - packed.bytes);
    return packed;
}

struct unpacker {
    const uint8_t *next, *end;
    bool damaged;
};

static int64_t take(struct unpacker *from)
{
    int64_t value = 0;
    from->damaged |= !varint_get(&from->next, from->end, &value);
    return value;
}

static size_t take_length(struct unpacker *from, int64_t most)
{
    int64_t length = take(from);
    from->damaged |= length < 0 || length > most;
    return from->damaged ? 0 : (size_t)length;
}

static struct tally unpack(const struct rows *rows, int column)
{
    size_t size;
    const uint8_t *bytes = sql_blob(rows, column, &size);
    struct unpacker from = {bytes, size ? bytes + size : bytes, false};
    struct tally tally = {0};
    struct rate_histogram *histogram = &tally.histogram;
    tally.counted_s = take(&from);
    tally.mode_switch_s = take(&from);
    size_t kinds = take_length(&from, MARKER_KIND_COUNT);
    for (size_t kind = 0; kind < kinds; kind++)
        tally.markers[kind] = take(&from);
    histogram->first_bpm = (int)take(&from);
    histogram->bin_bpm = (int)take(&from);
    histogram->bin_count = take_length(&from, HISTOGRAM_BINS_MAX);
    for (size_t series = 0; series < SERIES_COUNT; series++)
        for (size_t bin = 0; bin < histogram->bin_count; bin++)
            histogram->counts[series][bin] = take(&from);
    if (from.damaged)
        sql_fail(rows->db, "the counts of an interrogation are damaged");
    return tally;
}

static void find_period(struct db *db, int64_t device_id, uint64_t run, struct followup *followup)
{
    AUTO_ROWS rows = SQL_QUERY(
        db, "SELECT run, total FROM interrogations WHERE device_id = ? ORDER BY id DESC LIMIT 1",
        INT(device_id));
    if (sql_next(&rows)) {
        struct tally before = unpack(&rows, 1);
        if ((uint64_t)sql_int(&rows, 0) == run &&
            tally_difference(&followup->total, &before, &followup->period))
            return;
        followup->restarted = true;
    }
    followup->period = followup->total;
}

static void add_to_trends(struct db *db, int64_t device_id, const struct followup *followup)
{
    struct share shares[SHARE_COUNT];
    tally_shares(&followup->period, shares);
    measurements_add(db, device_id, followup->time_us, &followup->measurements);
    for (const struct share *share = shares; share < shares + SHARE_COUNT; share++)
        if (share->whole > 0)
            measurements_add_weighted(
                db, device_id,
                &(struct measurement){share->kind, followup->time_us, share_percent(share)},
                share->whole);
}

struct followup interrogations_add(struct db *db, int64_t device_id,
                                   const struct interrogation *interrogation)
{
    struct followup followup = {.time_us = interrogation->time_us,
                                .measurements = interrogation->measurements,
                                .total = tally_of(interrogation)};
    find_period(db, device_id, interrogation->run, &followup);
    struct packed_tally total = pack(&followup.total), period = pack(&followup.period);
    followup.id = SQL_INTEGER(
        db, "INSERT INTO interrogations VALUES (NULL, ?, ?, ?, ?, ?, ?) RETURNING id",
        INT(device_id), INT(followup.time_us), INT(interrogation->run), INT(followup.restarted),
        BLOB(total.bytes, total.size), BLOB(period.bytes, period.size));
    for (int kind = 0; kind < MEASUREMENT_KIND_COUNT; kind++)
        if (measurements_has(&followup.measurements, (enum measurement_kind)kind))
            SQL_RUN(db, "INSERT INTO interrogation_values VALUES (?, ?, ?)", INT(followup.id),
                    TEXT(measurement_names[kind]), REAL(followup.measurements.values[kind]));
    add_to_trends(db, device_id, &followup);
    return followup;
}

static struct measurements read_values(struct db *db, int64_t id)
{
    struct measurements set = {0};
    AUTO_ROWS rows = SQL_QUERY(
        db, "SELECT name, value FROM interrogation_values WHERE interrogation_id = ?", INT(id));
    while (sql_next(&rows)) {
        int kind = sql_name(&rows, 0, measurement_names, MEASUREMENT_KIND_COUNT);
        measurements_set(&set, (enum measurement_kind)kind, sql_real(&rows, 1));
    }
    return set;
}

void interrogations_each(struct db *db, int64_t device_id, struct page *page,
                         void (*visit)(void *, const struct followup *), void *context)
{
    AUTO_ROWS rows = SQL_QUERY(db,
                               "SELECT id, time_us, restarted, total, period FROM interrogations"
                               " WHERE device_id = ? AND id < ? AND time_us >= ? AND time_us < ?"
                               " ORDER BY id DESC",
                               INT(device_id), INT(page->after ? page->after : INT64_MAX),
                               INT(page->range.start_us), INT(page->range.end_us));
    while (sql_next(&rows) && page_take(page, sql_int(&rows, 0)))
        visit(context, &(struct followup){.id = sql_int(&rows, 0),
                                          .time_us = sql_int(&rows, 1),
                                          .restarted = sql_int(&rows, 2) != 0,
                                          .measurements = read_values(db, sql_int(&rows, 0)),
                                          .total = unpack(&rows, 3),
                                          .period = unpack(&rows, 4)});
}

static void keep(void *kept, const struct followup *followup)
{
    *(struct followup *)kept = *followup;
}

bool interrogations_last(struct db *db, int64_t device_id, struct followup *followup)
{
    struct page page = {.range = ALL_TIME, .limit = 1};
    interrogations_each(db, device_id, &page, keep, followup);
    return page.count > 0;
}

bool interrogations_sum(struct db *db, int64_t device_id, struct span range,
                        struct followup_sum *sum)
{
    *sum = (struct followup_sum){0};
    AUTO_ROWS rows = SQL_QUERY(db,
                               "SELECT time_us, period FROM interrogations WHERE device_id = ?"
                               " AND time_us >= ? AND time_us < ? ORDER BY id",
                               INT(device_id), INT(range.start_us), INT(range.end_us));
    for (; sql_next(&rows); sum->count++) {
        if (sum->count == INTERROGATIONS_SUM_MAX)
            return false;
        struct tally period = unpack(&rows, 1);
        sum->span.end_us = sql_int(&rows, 0);
        if (sum->count == 0)
            sum->span.start_us = tally_start_us(&period, sum->span.end_us);
        tally_add(&sum->tally, &period);
    }
    return true;
}
