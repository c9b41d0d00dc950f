#include "storage/waveform.h"

#include <assert.h>
#include <math.h>

#include "core/memory.h"
#include "storage/codec.h"
#include "storage/eras.h"
#include "storage/gaps.h"
#include "storage/sql.h"

/* Pieces whose pace differs by more than this part are not joined, since spreading their samples
 * evenly would move some of them by more than about 10 ms. */
#define PACE_TOLERANCE 0.0005
/* Bounds a channel's slots, which are kept for ever. A minute of flushes takes 30. */
#define PIECES_MAX 256

#define BLOCK_FIELDS "start_us, end_us, count, rate_hz, uv_per_count, baseline"
#define ALL_FIELDS BLOCK_FIELDS ", least, most, data"
/* What write_row binds: ?1 is the channel, and these are ALL_FIELDS. */
#define ALL_VALUES "?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10"
#define ROUND "(SELECT round FROM channels WHERE id = ?1)"
#define IN_RANGE " WHERE channel_id = ?1 AND start_us > ?2 - ?4 AND start_us < ?3 AND end_us > ?2"

static struct block block_from_row(const struct rows *rows)
{
    return (struct block){.span = {sql_int(rows, 0), sql_int(rows, 1)},
                          .count = (size_t)sql_int(rows, 2),
                          .rate_hz = sql_real(rows, 3),
                          .uv_per_count = sql_real(rows, 4),
                          .baseline = (int32_t)sql_int(rows, 5)};
}

static void write_row(struct db *db, const char *statement, int64_t channel_id,
                      const struct block *block, const int32_t *samples)
{
    int32_t least = INT32_MAX, most = INT32_MIN;
    for (size_t i = 0; i < block->count; i++) {
        least = MIN(least, samples[i]);
        most = MAX(most, samples[i]);
    }
    struct packed packed = codec_pack(samples, block->count, CODEC_FLAC);
    SQL_RUN(db, statement, INT(channel_id), INT(block->span.start_us), INT(block->span.end_us),
            INT(block->count), REAL(block->rate_hz), REAL(block->uv_per_count),
            INT(block->baseline), INT(least), INT(most), BLOB(packed.bytes, packed.size));
    free(packed.bytes);
}

static void add_block(struct db *db, int64_t channel_id, const struct block *block,
                      const int32_t *samples)
{
    write_row(db, "INSERT INTO blocks (channel_id, " ALL_FIELDS ") VALUES (?1, " ALL_VALUES ")",
              channel_id, block, samples);
}

/* Overwriting a slot changes one page. A new row would change five: its own, its parent, the
 * index, and those that list the free pages. Slots are taken in order, so ids keep the pieces'. */
static void add_piece(struct db *db, int64_t channel_id, const struct block *piece,
                      const int32_t *samples, bool slot_is_free)
{
    static const char overwrite[] =
        "UPDATE slots SET (" ALL_FIELDS ", round) = (" ALL_VALUES ", " ROUND ") WHERE id ="
        " (SELECT min(id) FROM slots WHERE channel_id = ?1 AND round != " ROUND ")";
    static const char insert[] = "INSERT INTO slots (channel_id, " ALL_FIELDS
                                 ", round) VALUES (?1, " ALL_VALUES ", " ROUND ")";
    write_row(db, slot_is_free ? overwrite : insert, channel_id, piece, samples);
}

struct unsealed {
    struct block whole; /* the pieces as if they were one block, without the data */
    int64_t piece_count, slot_count;
};

static struct unsealed unsealed(struct db *db, int64_t channel_id)
{
    AUTO_ROWS rows =
        SQL_QUERY(db,
                  "SELECT min(start_us), max(end_us), sum(count), rate_hz, uv_per_count, baseline,"
                  " count(*), (SELECT count(*) FROM slots WHERE channel_id = ?1)"
                  " FROM pieces WHERE channel_id = ?1",
                  INT(channel_id));
    if (!sql_next(&rows))
        return (struct unsealed){0};
    return (struct unsealed){block_from_row(&rows), sql_int(&rows, 6), sql_int(&rows, 7)};
}

static bool join_pieces(struct db *db, int64_t channel_id, int32_t *samples, size_t room)
{
    AUTO_ROWS rows = SQL_QUERY(
        db, "SELECT count, data FROM pieces WHERE channel_id = ? ORDER BY id", INT(channel_id));
    while (sql_next(&rows)) {
        size_t count = (size_t)sql_int(&rows, 0), size;
        const uint8_t *bytes = sql_blob(&rows, 1, &size);
        if (count > room || !codec_unpack(bytes, size, samples, count))
            return false;
        samples += count;
        room -= count;
    }
    return true;
}

static void seal(struct db *db, int64_t channel_id, const struct block *whole)
{
    size_t room = MIN(whole->count, BLOCK_MAX_SAMPLES);
    AUTO_FREE int32_t *samples = memory_new(room, sizeof *samples);
    if (room == whole->count && join_pieces(db, channel_id, samples, room))
        add_block(db, channel_id, whole, samples);
    else /* Moved as they are, so that a damaged piece costs only itself. */
        SQL_RUN(db,
                "INSERT INTO blocks (channel_id, " ALL_FIELDS ") SELECT channel_id, " ALL_FIELDS
                " FROM pieces WHERE channel_id = ? ORDER BY id",
                INT(channel_id));
    SQL_RUN(db, "UPDATE channels SET round = round + 1, sealed_end_us = ? WHERE id = ?",
            INT(whole->span.end_us), INT(channel_id));
}

void waveform_seal_all(struct db *db)
{
    AUTO_ROWS channels = SQL_QUERY(db, "SELECT id FROM channels");
    while (sql_next(&channels)) {
        struct block whole = unsealed(db, sql_int(&channels, 0)).whole;
        if (whole.count > 0)
            seal(db, sql_int(&channels, 0), &whole);
    }
}

static double period_us(const struct block *block)
{
    return (double)(block->span.end_us - block->span.start_us) / (double)block->count;
}

static bool can_extend(const struct block *block, const struct block *piece)
{
    return piece->span.start_us == block->span.end_us &&
           piece->span.end_us - block->span.start_us <= BLOCK_MAX_US &&
           block->count + piece->count <= BLOCK_MAX_SAMPLES && piece->rate_hz == block->rate_hz &&
           piece->uv_per_count == block->uv_per_count && piece->baseline == block->baseline &&
           fabs(period_us(piece) / period_us(block) - 1) <= PACE_TOLERANCE;
}

static int64_t live_end_us(struct db *db, int64_t channel_id)
{
    return SQL_INTEGER(db,
                       "SELECT coalesce((SELECT end_us FROM pieces WHERE channel_id = ?1"
                       " ORDER BY id DESC LIMIT 1), sealed_end_us) FROM channels WHERE id = ?1",
                       INT(channel_id));
}

int64_t waveform_end_us(struct db *db, int64_t channel_id)
{
    int64_t end_us = live_end_us(db, channel_id);
    return end_us ? end_us
                  : SQL_INTEGER(db,
                                "SELECT end_us FROM blocks WHERE channel_id = ?"
                                " ORDER BY start_us DESC LIMIT 1",
                                INT(channel_id));
}

int64_t waveform_era_end_us(struct db *db, int64_t channel_id)
{
    /* Only the end of an era leaves a live channel without pieces. */
    bool former = eras_present(db) > 1 && unsealed(db, channel_id).piece_count == 0;
    return former ? 0 : waveform_end_us(db, channel_id);
}

void waveform_append(struct db *db, const struct stored_channel *channel, struct span span,
                     const int32_t *samples, size_t count, enum gap_cause cause)
{
    assert(count > 0 && count <= BLOCK_MAX_SAMPLES);
    assert(span.end_us > span.start_us && span.end_us - span.start_us <= BLOCK_MAX_US);
    const struct block piece = {.span = span,
                                .count = count,
                                .rate_hz = channel->rate_hz,
                                .uv_per_count = channel->uv_per_count,
                                .baseline = channel->baseline};
    const struct unsealed open = unsealed(db, channel->id);
    int64_t last_us = open.piece_count ? open.whole.span.end_us : live_end_us(db, channel->id);
    if (last_us != 0 && last_us != span.start_us)
        gaps_add(db, channel->id, (struct span){MIN(last_us, span.start_us), span.start_us}, cause);

    bool sealing = open.piece_count > 0 &&
                   (open.piece_count >= PIECES_MAX || !can_extend(&open.whole, &piece));
    if (sealing)
        seal(db, channel->id, &open.whole);
    add_piece(db, channel->id, &piece, samples, sealing || open.piece_count < open.slot_count);
}

void waveform_import(struct db *db, const struct stored_channel *channel, struct span span,
                     const int32_t *samples, size_t count, int64_t last_us)
{
    assert(count > 0 && count <= BLOCK_MAX_SAMPLES);
    assert(span.end_us > span.start_us && span.end_us - span.start_us <= BLOCK_MAX_US);
    const struct block block = {.span = span,
                                .count = count,
                                .rate_hz = channel->rate_hz,
                                .uv_per_count = channel->uv_per_count,
                                .baseline = channel->baseline};
    add_block(db, channel->id, &block, samples);
    SQL_RUN(db, "UPDATE blocks SET imported = 1 WHERE id = last_insert_rowid()");
    gaps_fill(db, channel->id, (struct span){last_us ? last_us : span.start_us, span.end_us});
    if (last_us != 0 && last_us != span.start_us)
        gaps_add(db, channel->id, (struct span){last_us, span.start_us}, GAP_LEAD_OFF);
}

static void read_blocks(struct rows *rows, struct waveform *waveform, size_t room)
{
    int64_t era = eras_present(rows->db);
    while (waveform->block_count < room && sql_next(rows)) {
        struct block block = block_from_row(rows);
        const uint8_t *bytes = sql_blob(rows, 6, &block.size);
        if (block.count == 0 || block.count > BLOCK_MAX_SAMPLES ||
            block.span.end_us <= block.span.start_us ||
            block.span.end_us - block.span.start_us > BLOCK_MAX_US) {
            sql_fail(rows->db, "a block of signal is damaged");
            return;
        }
        block.least = (int32_t)sql_int(rows, 7);
        block.most = (int32_t)sql_int(rows, 8);
        int64_t id = sql_int(rows, 9); /* 0 for a piece */
        block.era = id && era > 1 ? eras_of(rows->db, ERA_BLOCKS, id) : era;
        block.data = memory_copy(bytes, block.size);
        waveform->blocks[waveform->block_count++] = block;
    }
}

/* Those after the live ones arrived out of turn, so each goes before the first that is later. */
static void merge_imported(struct waveform *waveform, size_t live_count)
{
    size_t count = waveform->block_count;
    if (live_count == 0 || live_count == count)
        return;
    AUTO_FREE struct block *blocks = memory_copy(waveform->blocks, count * sizeof *blocks);
    for (size_t i = 0, live = 0, imported = live_count; i < count; i++) {
        bool live_first =
            live < live_count &&
            (imported == count || blocks[live].span.start_us < blocks[imported].span.start_us);
        waveform->blocks[i] = blocks[live_first ? live++ : imported++];
    }
}

bool waveform_read(struct db *db, int64_t channel_id, struct span range, struct waveform *waveform)
{
    return waveform_read_most(db, channel_id, range, WAVEFORM_MAX_SAMPLES, waveform);
}

bool waveform_read_most(struct db *db, int64_t channel_id, struct span range, int64_t most_samples,
                        struct waveform *waveform)
{
    const struct sql_value values[] = {INT(channel_id), INT(range.start_us), INT(range.end_us),
                                       INT(BLOCK_MAX_US)};
    *waveform = (struct waveform){0};
    size_t block_count = 0;
    int64_t sample_count = 0;
    AUTO_ROWS sizes = sql_query(
        db, "SELECT count FROM blocks" IN_RANGE " UNION ALL SELECT count FROM pieces" IN_RANGE,
        values, COUNT_OF(values));
    while (sql_next(&sizes)) {
        sample_count += MIN(sql_int(&sizes, 0), BLOCK_MAX_SAMPLES);
        if (++block_count > WAVEFORM_MAX_BLOCKS || sample_count > most_samples)
            return false;
    }

    waveform->blocks = memory_new(block_count, sizeof *waveform->blocks);
    AUTO_ROWS blocks =
        sql_query(db,
                  "SELECT " BLOCK_FIELDS ", data, least, most, id FROM blocks WHERE id IN"
                  " (SELECT id FROM blocks" IN_RANGE " AND NOT imported) ORDER BY id",
                  values, COUNT_OF(values));
    read_blocks(&blocks, waveform, block_count);
    AUTO_ROWS pieces = sql_query(
        db, "SELECT " BLOCK_FIELDS ", data, least, most, 0 FROM pieces" IN_RANGE " ORDER BY id",
        values, COUNT_OF(values));
    read_blocks(&pieces, waveform, block_count);
    size_t live_count = waveform->block_count;
    AUTO_ROWS imported =
        sql_query(db,
                  "SELECT " BLOCK_FIELDS ", data, least, most, id FROM blocks" IN_RANGE
                  " AND imported ORDER BY start_us",
                  values, COUNT_OF(values));
    read_blocks(&imported, waveform, block_count);
    merge_imported(waveform, live_count);
    /* Between two blocks there may be a gap, removed signal, and another gap. */
    size_t room = 3 * (waveform->block_count + 1);
    waveform->gaps = memory_new(room, sizeof *waveform->gaps);
    waveform->gap_count = waveform_gaps(db, channel_id, range, waveform->gaps, room);
    return true;
}

void waveform_free(struct waveform *waveform)
{
    for (size_t i = 0; i < waveform->block_count; i++)
        free(waveform->blocks[i].data);
    free(waveform->blocks);
    free(waveform->gaps);
    *waveform = (struct waveform){0};
}

bool block_unpack(const struct block *block, int32_t *samples)
{
    return codec_unpack(block->data, block->size, samples, block->count);
}

int64_t block_time_us(const struct block *block, size_t index)
{
    int64_t length_us = block->span.end_us - block->span.start_us;
    return block->span.start_us + length_us * (int64_t)index / (int64_t)block->count;
}

size_t block_index_at(const struct block *block, int64_t time_us)
{
    int64_t length_us = block->span.end_us - block->span.start_us;
    int64_t into_us = MIN(MAX(time_us - block->span.start_us, 0), length_us);
    return (size_t)((into_us * (int64_t)block->count + length_us - 1) / length_us);
}
