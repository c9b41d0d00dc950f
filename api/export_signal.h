/* Copies a range of a device's signal out of the database, still compressed, and lays it on one
 * grid. It can then be read with no transaction open. */
#pragma once

#include "api/call.h"
#include "formats/export/excerpt.h"
#include "storage/waveform.h"

/* Over all channels, with gaps counted as if filled: a day of two leads at 360 Hz. */
#define EXPORT_MAX_SAMPLES 64000000
/* What is exported when the range has no start. */
#define EXPORT_USUAL_US (3600 * US_PER_S)

/* A block's samples that are in the range. */
struct placement {
    const struct block *block;
    size_t first, count;
    int64_t frame; /* of the first */
};

struct span placement_span(const struct placement *place);

struct export_channel {
    struct waveform waveform;
    struct placement *placements; /* in order of frame */
    size_t placement_count;
    size_t cursor;                /* where reading left off */
    const struct block *unpacked; /* whose samples these are */
    int32_t *samples;
};

struct export_signal {
    struct excerpt excerpt;
    int64_t era;  /* of the clock */
    bool removed; /* some of what was asked for has gone to retention */
    struct export_channel channels[CHANNELS_MAX];
};

/* Fills a zeroed one with the channels that the call asks for, or else replies and is false.
 * A range with no signal gives no frames. Clear it either way. */
bool export_signal_gather(struct export_signal *signal, struct call *call,
                          struct span range) MUST_USE;
void export_signal_clear(struct export_signal *signal);

/* The last part of gathering: gives each placement its frame, and the excerpt its knots. */
void export_signal_place(struct export_signal *signal);

/* Adds the gaps, beats, markers and episodes to one that has frames, or replies and is false. */
bool export_signal_annotate(struct export_signal *signal, struct call *call) MUST_USE;
