/* The latest beats, each with the slopes of every surface lead around it. */
#pragma once

#include "analysis/history.h"
#include "core/records.h"

#define AF_WINDOW_BEATS 32
#define AF_STEP_BEATS 8  /* between two judgements */
#define AF_LEAST_BEATS 5 /* for any judgement */

/* A trace is the slope in bins of 16 ms, from 384 ms before the middle of the QRS to 128 after. */
#define AF_BIN_SAMPLES 4
#define AF_TRACE_BINS 32
#define AF_QRS_BIN 24
/* The bins before this one are taken to lie before the QRS. */
#define AF_ATRIAL_BINS 18

struct af_trace {
    float slope_uv[AF_TRACE_BINS];
    float atrial_uv, qrs_uv; /* the root mean square of each part; 0 if it was not recorded */
};

struct af_window {
    const struct history *history;
    size_t leads[CHANNELS_MAX], lead_count;
    size_t count; /* of the beats held, oldest first */
    size_t fresh; /* of those, the ones that are not yet judged */
    struct beat beats[AF_WINDOW_BEATS];
    struct af_trace (*traces)[AF_WINDOW_BEATS]; /* for each lead */
};

/* The history must outlive it. One with no surface lead leaves only the beats' times. */
void af_window_init(struct af_window *window, const struct history *history);
void af_window_free(struct af_window *window);

/* True when a judgement is due, after which the caller must call af_window_advance. */
bool af_window_add(struct af_window *window, const struct beat *beat);

/* Makes room for the next step's beats. */
void af_window_advance(struct af_window *window);

/* True when beats that end a stream are worth a last judgement. */
bool af_window_has_rest(const struct af_window *window);

void af_window_clear(struct af_window *window);
