/* Decides which peaks are beats, by the QRS model and by their timing. */
#pragma once

#include "analysis/qrs_model.h"

/* Peaks are 200 ms apart at least, so this covers more than 3 s. */
#define PENDING_MAX 16
#define INTERVALS_KEPT 8

struct qrs_sink {
    void *context;
    void (*beat)(void *context, const struct peak *peak);
};

struct candidate {
    struct peak peak;
    struct judgement judgement;
};

struct qrs_detector {
    struct qrs_sink sink;
    struct qrs_model model;
    bool on_electrogram; /* which is then the only lead */
    bool learnt;
    struct candidate pending[PENDING_MAX]; /* the peaks since the last beat, oldest first */
    int pending_count;
    int judged_count; /* the rest wait to see what follows them */
    bool after_beat;  /* false at the start and after a gap */
    int64_t last_us;  /* the last beat, or else the start */
    struct judgement last;
    float last_height; /* in the first lead */
    float intervals_us[INTERVALS_KEPT];
    int interval_next;
    int64_t expected_us; /* their median */
};

void qrs_detector_init(struct qrs_detector *detector, size_t lead_count, struct qrs_sink sink);

/* Signal begins, or begins again after a gap. */
void qrs_detector_start(struct qrs_detector *detector, int64_t time_us);

/* Takes the finder's next peak, and sets its gains. */
void qrs_detector_add(struct qrs_detector *detector, struct peak_finder *finder,
                      const struct peak *peak);

/* Takes the decisions that have fallen due. Returns the moment up to which all are taken. */
struct moment qrs_detector_advance(struct qrs_detector *detector, const struct peak_finder *finder);

/* Signal ends: decides on every peak still held back. */
void qrs_detector_stop(struct qrs_detector *detector, const struct peak_finder *finder,
                       int64_t time_us);
