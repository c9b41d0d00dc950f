/* What is said of a whole recording, or of a stretch of one. */
#pragma once

#include "core/measurement.h"

enum finding {
    FINDING_AF,
    FINDING_SINUS_BRADYCARDIA,
    FINDING_SINUS_TACHYCARDIA,
    FINDING_FIRST_DEGREE_AV_BLOCK,
    FINDING_RBBB,
    FINDING_LBBB,
    FINDING_UNREADABLE,
    FINDING_COUNT,
};

extern const char *const finding_names[FINDING_COUNT];

/* Each is 0 where it could not be measured. */
struct ecg_intervals {
    double pr_ms, qrs_ms, qt_ms, qtc_ms;
};

/* The intervals of the representative beat of a stretch of signal. */
struct interval_report {
    int64_t start_us, end_us;
    struct ecg_intervals intervals;
    double rate_bpm; /* by which QT was corrected */
    int beat_count;  /* that were averaged */
    bool irregular;  /* as in AF, where QTc means little */
    bool qt_clear;   /* the T wave stands well clear of the noise, and ends before the next beat */
};

/* Those of its intervals that were measured. */
struct measurements interval_measurements(const struct interval_report *report);

struct ecg_summary {
    struct ecg_intervals intervals;
    bool findings[FINDING_COUNT];
};
