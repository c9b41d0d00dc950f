/* Stored signal. Each commit adds a short piece, so that a crash loses little; about once a minute
 * a channel's pieces are sealed into one compressed block.
 *
 * Samples are spread evenly from a block's start to its end, which is the time of the sample after
 * its last. Two blocks join exactly when one starts where the other ends; otherwise there is a gap.
 */
#pragma once

#include "core/records.h"
#include "core/timestamp.h"
#include "storage/devices.h"

/* No piece or block is longer, which lets a range be found from the starts alone. */
#define BLOCK_MAX_US (60 * US_PER_S)
#define BLOCK_MAX_SAMPLES 65536

/* `cause` is recorded if the samples do not join the channel's last ones. */
void waveform_append(struct db *db, const struct stored_channel *channel, struct span span,
                     const int32_t *samples, size_t count, enum gap_cause cause);

/* Stores a block where the channel has no signal, and leaves its live end alone. `last_us` is the
 * end of the same file's block before, or 0. */
void waveform_import(struct db *db, const struct stored_channel *channel, struct span span,
                     const int32_t *samples, size_t count, int64_t last_us);

/* Where the samples last appended end, or else the latest imported; 0 when there are none. */
int64_t waveform_end_us(struct db *db, int64_t channel_id);

/* The same, but 0 unless they are of the clock's present era. */
int64_t waveform_era_end_us(struct db *db, int64_t channel_id);

/* Seals the pieces of every channel. */
void waveform_seal_all(struct db *db);

struct block {
    struct span span;
    size_t count;
    double rate_hz;
    double uv_per_count;
    int32_t baseline;
    int32_t least, most; /* of its samples */
    int64_t era;         /* of storage/eras.h */
    uint8_t *data;
    size_t size;
};

struct gap {
    struct span span;
    enum gap_cause cause;
};

/* The first that touch the range. Returns how many were written. */
size_t waveform_gaps(struct db *db, int64_t channel_id, struct span range, struct gap *gaps,
                     size_t room);

/* What touches a range, in order of arrival, with imports placed by their time. It is a copy, still
 * compressed, so that it can be sent to a slow client with no transaction open. */
struct waveform {
    struct block *blocks;
    size_t block_count;
    struct gap *gaps;
    size_t gap_count;
};

/* The most that one read may hold: over an hour at the highest rate. */
#define WAVEFORM_MAX_SAMPLES 4000000
#define WAVEFORM_MAX_BLOCKS 50000

/* False when the range holds more than the limits above. Free the result either way. */
bool waveform_read(struct db *db, int64_t channel_id, struct span range,
                   struct waveform *waveform) MUST_USE;
/* The same with another limit on the samples. */
bool waveform_read_most(struct db *db, int64_t channel_id, struct span range, int64_t most_samples,
                        struct waveform *waveform) MUST_USE;
void waveform_free(struct waveform *waveform);

/* The latest era among its blocks; ERA_ANY without one. */
int64_t waveform_last_era(const struct waveform *waveform);
/* Drops the blocks of other eras, and any gap that lies over those that stay. */
void waveform_keep_era(struct waveform *waveform, int64_t era);

/* Whether retention took any of the channel's signal in the range. */
bool waveform_was_removed(struct db *db, int64_t channel_id, struct span range);

/* `samples` has room for BLOCK_MAX_SAMPLES. False when the block is damaged. */
bool block_unpack(const struct block *block, int32_t *samples) MUST_USE;

int64_t block_time_us(const struct block *block, size_t index);

/* The first sample at or after the time; `count` when there is none. */
size_t block_index_at(const struct block *block, int64_t time_us);
