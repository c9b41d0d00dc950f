/* A stretch of a device's signal on one grid of frames, with what was found in it. */
#pragma once

#include "core/patient.h"
#include "core/records.h"
#include "core/signal.h"
#include "core/timestamp.h"

/* Frames are evenly spaced in time from one knot to the next. */
struct knot {
    int64_t frame, time_us;
};

/* A beat, marker, episode or gap. */
struct note {
    int64_t frame, frame_count;
    const char *text; /* a constant of at most NAME_SIZE bytes; for a gap, its cause */
    int channel;      /* of a gap; otherwise -1 */
};

struct count_range {
    int32_t least, most;
};

struct excerpt {
    char gateway[NAME_SIZE], device[NAME_SIZE];
    struct patient patient;
    struct signal_layout layout;
    struct count_range ranges[CHANNELS_MAX]; /* no sample lies outside */
    int64_t frame_count;

    struct knot *knots; /* rising in time, the first at frame 0 */
    size_t knot_count;
    struct note *notes; /* in order of frame */
    size_t note_count;
    /* The times of these are on the grid: a frame's number over the stated rate. */
    struct beat *beats;
    size_t beat_count;
    struct episode *episodes;
    size_t episode_count;

    /* Gives SAMPLE_MISSING in a gap and beyond the end. Quickest when going forward. */
    void (*read)(void *context, size_t channel, int64_t first, size_t count, int32_t *samples);
    void *context;
};

/* These go by the knots, and beyond them by the stated rate. */
int64_t excerpt_time_us(const struct excerpt *excerpt, int64_t frame);
int64_t excerpt_frame_at(const struct excerpt *excerpt, int64_t time_us);
