/* What a damaged database may hold where we packed samples, marks or counts. The input is a count
 * of samples (2 bytes), then the packed bytes. */
#include <string.h>

#include "core/memory.h"
#include "storage/codec.h"
#include "storage/interrogations.h"
#include "storage/marks.h"
#include "storage/sql.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/sample_store.h"

static void check_round_trip(const int32_t *samples, size_t count)
{
    AUTO_FREE int32_t *again = memory_new(count, sizeof *again);
    struct packed packed = codec_pack(samples, count, CODEC_FLAC);
    CHECK(codec_unpack(packed.bytes, packed.size, again, count));
    CHECK(memcmp(samples, again, count * sizeof *again) == 0);
    free(packed.bytes);
}

static void check_order(void *last_us, const struct mark *mark)
{
    CHECK(mark->time_us >= *(int64_t *)last_us);
    *(int64_t *)last_us = mark->time_us;
}

static void read_marks(struct db *db, const uint8_t *bytes, size_t size)
{
    int64_t last_us = 0;
    SQL_RUN(db, "UPDATE marks SET data = ?1", BLOB(bytes, size));
    marks_each(db, SAMPLE_DEVICE_ID, TRACK_BEATS, &(struct page){.range = ALL_TIME, .limit = 1000},
               check_order, &last_us);
    marks_split(db, SAMPLE_DEVICE_ID, TRACK_BEATS, SAMPLE_START_US + 1);
    marks_append(db, SAMPLE_DEVICE_ID, TRACK_MARKERS,
                 &(struct mark){.time_us = SAMPLE_START_US + 9 * US_PER_S}, 1);
}

static void read_counts(struct db *db, const uint8_t *bytes, size_t size)
{
    struct followup_sum sum;
    struct share shares[SHARE_COUNT];
    SQL_RUN(db, "UPDATE interrogations SET total = ?1, period = ?1", BLOB(bytes, size));
    interrogations_add(db, SAMPLE_DEVICE_ID, &(struct interrogation){.time_us = SAMPLE_START_US});
    if (interrogations_sum(db, SAMPLE_DEVICE_ID, ALL_TIME, &sum))
        tally_shares(&sum.tally, shares);
}

/* Runs it in a transaction that is then undone. */
static void try_in_store(void (*read)(struct db *, const uint8_t *, size_t), const uint8_t *bytes,
                         size_t size)
{
    static struct db *db;
    struct error error;
    if (!db)
        db = sample_store_open();
    db_begin(db);
    read(db, bytes, size);
    sql_fail(db, "undone");
    CHECK(!db_end(db, &error));
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    if (size < 2)
        return 0;
    size_t count = 1 + (size_t)(bytes[0] | bytes[1] << 8);
    AUTO_FREE int32_t *samples = memory_new(count, sizeof *samples);
    if (codec_unpack(bytes + 2, size - 2, samples, count))
        check_round_trip(samples, count);
    try_in_store(read_marks, bytes + 2, size - 2);
    try_in_store(read_counts, bytes + 2, size - 2);
    return 0;
}
