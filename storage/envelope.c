#include "storage/envelope.h"

#include <assert.h>
#include <math.h>

#include "core/memory.h"
#include "storage/codec.h"
#include "storage/sql.h"

/* An hour's summary is of the blocks that start in it. */
#define HOUR_MAX_US (3600 * US_PER_S + BLOCK_MAX_US)

#define SUMMARY "SELECT start_us, end_us, uv_per_count, baseline, least, most"
#define TOUCHING " WHERE channel_id = ?1 AND start_us > ?2 - ?4 AND start_us < ?3 AND end_us > ?2"
#define AND_PIECES(fields) " UNION ALL " fields " FROM pieces" TOUCHING
#define WITH_SAMPLES SUMMARY ", count, data"

struct summary {
    struct span span;
    double uv_per_count;
    int64_t baseline;
    struct envelope_column extremes;
};

/* Split up, since a range of centuries times the width would overflow. */
static int64_t column_start_us(const struct envelope *envelope, size_t column)
{
    int64_t length_us = envelope->range.end_us - envelope->range.start_us;
    int64_t width = (int64_t)envelope->width, i = (int64_t)column;
    return envelope->range.start_us + length_us / width * i +
           (length_us % width * i + width - 1) / width;
}

/* The nearest, for a time outside the range. */
static size_t column_at(const struct envelope *envelope, int64_t time_us)
{
    size_t low = 0, high = envelope->width;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        if (column_start_us(envelope, middle) <= time_us)
            low = middle;
        else
            high = middle;
    }
    return low;
}

/* A former calibration is rounded outward. */
static void widen(struct envelope_column *column, const struct stored_channel *channel,
                  const struct summary *summary)
{
    double scale = summary->uv_per_count / channel->uv_per_count;
    double least = floor((double)(summary->extremes.least - summary->baseline) * scale);
    double most = ceil((double)(summary->extremes.most - summary->baseline) * scale);
    const double limit = 0x1p53;
    column->least =
        MIN(column->least, (int64_t)fmin(fmax(least, -limit), limit) + channel->baseline);
    column->most = MAX(column->most, (int64_t)fmin(fmax(most, -limit), limit) + channel->baseline);
}

static void add_whole(struct envelope *envelope, const struct stored_channel *channel,
                      const struct summary *summary)
{
    size_t last = column_at(envelope, summary->span.end_us - 1);
    for (size_t i = column_at(envelope, summary->span.start_us); i <= last; i++)
        widen(&envelope->columns[i], channel, summary);
    envelope->edge_us = MAX(envelope->edge_us, summary->span.end_us - summary->span.start_us);
}

static void add_samples(struct envelope *envelope, const struct stored_channel *channel,
                        struct summary part, const int32_t *samples, size_t count)
{
    const struct block block = {.span = part.span, .count = count};
    size_t at = block_index_at(&block, envelope->range.start_us);
    size_t end = block_index_at(&block, envelope->range.end_us);
    while (at < end) {
        size_t column = column_at(envelope, block_time_us(&block, at));
        size_t next = block_index_at(&block, column_start_us(envelope, column + 1));
        part.extremes = (struct envelope_column){samples[at], samples[at]};
        for (at++; at < next; at++) {
            part.extremes.least = MIN(part.extremes.least, samples[at]);
            part.extremes.most = MAX(part.extremes.most, samples[at]);
        }
        widen(&envelope->columns[column], channel, &part);
    }
}

/* The number of samples; 0 for a damaged block, whose summary must then do. */
static size_t unpack(const struct rows *rows, struct span span, int32_t *samples)
{
    size_t count = (size_t)sql_int(rows, 6), size;
    const uint8_t *bytes = sql_blob(rows, 7, &size);
    bool sound = count <= BLOCK_MAX_SAMPLES && span.end_us > span.start_us &&
                 span.end_us - span.start_us <= BLOCK_MAX_US &&
                 codec_unpack(bytes, size, samples, count);
    return sound ? count : 0;
}

static void read_columns(struct db *db, const struct stored_channel *channel,
                         struct envelope *envelope)
{
    const struct span range = envelope->range;
    AUTO_ROWS size = SQL_QUERY(
        db, "SELECT count(*), sum(count) FROM (SELECT count FROM blocks" TOUCHING " LIMIT ?5)",
        INT(channel->id), INT(range.start_us), INT(range.end_us), INT(BLOCK_MAX_US),
        INT(ENVELOPE_MAX_BLOCKS + 1));
    if (!sql_next(&size))
        return;
    bool by_hour = sql_int(&size, 0) > ENVELOPE_MAX_BLOCKS;
    bool exact = !by_hour && sql_int(&size, 1) <= ENVELOPE_EXACT_SAMPLES;
    const char *query = by_hour ? SUMMARY " FROM signal_hours" TOUCHING AND_PIECES(SUMMARY)
                        : exact ? WITH_SAMPLES " FROM blocks" TOUCHING AND_PIECES(WITH_SAMPLES)
                                : SUMMARY " FROM blocks" TOUCHING AND_PIECES(SUMMARY);
    AUTO_FREE int32_t *samples = memory_new(BLOCK_MAX_SAMPLES, sizeof *samples);
    AUTO_ROWS rows = SQL_QUERY(db, query, INT(channel->id), INT(range.start_us), INT(range.end_us),
                               INT(by_hour ? HOUR_MAX_US : BLOCK_MAX_US));
    while (sql_next(&rows)) {
        const struct summary summary = {{sql_int(&rows, 0), sql_int(&rows, 1)},
                                        sql_real(&rows, 2),
                                        sql_int(&rows, 3),
                                        {sql_int(&rows, 4), sql_int(&rows, 5)}};
        size_t count = exact ? unpack(&rows, summary.span, samples) : 0;
        if (count > 0)
            add_samples(envelope, channel, summary, samples, count);
        else
            add_whole(envelope, channel, &summary);
    }
}

struct envelope *envelope_read(struct db *db, const struct stored_channel *channel,
                               struct span range, size_t width)
{
    assert(width > 0 && width <= ENVELOPE_MAX_WIDTH);
    struct envelope *envelope = memory_new(1, sizeof *envelope);
    envelope->range = range;
    envelope->width = width;
    for (size_t i = 0; i < width; i++)
        envelope->columns[i] = (struct envelope_column){INT64_MAX, INT64_MIN};
    if (range.end_us <= range.start_us)
        return envelope;
    read_columns(db, channel, envelope);

    struct gap gaps[ENVELOPE_MAX_GAPS + 1];
    size_t count = waveform_gaps(db, channel->id, range, gaps, COUNT_OF(gaps));
    envelope->more_gaps = count > ENVELOPE_MAX_GAPS;
    for (; envelope->gap_count < MIN(count, ENVELOPE_MAX_GAPS); envelope->gap_count++)
        envelope->gaps[envelope->gap_count] = gaps[envelope->gap_count];
    return envelope;
}
