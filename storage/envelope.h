/* The outline of a channel over any range: the least and most sample in each of equal columns.
 * The more the range holds, the coarser the summaries that it is made from, which bounds the cost.
 * A summary widens every column that it touches, so no sample is ever outside its column's span. */
#pragma once

#include "storage/waveform.h"

#define ENVELOPE_MAX_WIDTH 10000
#define ENVELOPE_MAX_GAPS 1000
/* Up to this many samples are unpacked. */
#define ENVELOPE_EXACT_SAMPLES 1500000
/* Beyond this many blocks, some two weeks of them, whole hours stand in for them. */
#define ENVELOPE_MAX_BLOCKS 20000

/* In counts of the channel's present calibration. With no signal, `least` is above `most`. */
struct envelope_column {
    int64_t least, most;
};

struct envelope {
    struct span range;
    size_t width;
    int64_t edge_us; /* a column may count samples up to this far outside it */
    struct envelope_column columns[ENVELOPE_MAX_WIDTH];
    struct gap gaps[ENVELOPE_MAX_GAPS];
    size_t gap_count;
    bool more_gaps;
};

/* The caller frees the result. Column i starts i * length / width into the range, rounded up. */
struct envelope *envelope_read(struct db *db, const struct stored_channel *channel,
                               struct span range, size_t width) MUST_USE;
