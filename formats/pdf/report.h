/* The two printed reports, and what each is made from. The caller owns every array. */
#pragma once

#include "core/alert.h"
#include "core/event.h"
#include "core/followup.h"
#include "core/patient.h"
#include "core/timestamp.h"
#include "formats/pdf/paper.h"

/* Whom and what a report is about. */
struct report_subject {
    struct patient patient;
    char gateway[NAME_SIZE], device[NAME_SIZE];
    struct device_identity identity;
    int64_t printed_us;
    char font_folder[NAME_SIZE];
};

/* Samples spread evenly over a span, which ends at the time of the one after the last. */
struct trace_piece {
    struct span span;
    size_t count;
    float *mv;
};

struct trace_gap {
    struct span span;
    enum gap_cause cause;
};

struct trace {
    char name[NAME_SIZE];
    double rate_hz;
    bool occasional;            /* drawn only in the rows where it has signal */
    struct trace_piece *pieces; /* by their start */
    size_t piece_count;
    struct trace_gap *gaps;
    size_t gap_count;
};

struct strip_marker {
    int64_t time_us;
    enum marker_kind kind;
};

struct strip {
    struct span span;
    int64_t onset_us;
    struct trace traces[2 * CHANNELS_MAX];
    size_t trace_count;
    struct beat *beats;
    size_t beat_count;
    struct strip_marker *markers;
    size_t marker_count;
    bool incomplete; /* some of what is stored could not be read */
};

/* One kind of measurement over a span. There is none where `all.count` is 0. */
struct reading {
    struct trend_bucket all;
    struct measurement last;
    char device[NAME_SIZE]; /* when it is another's than the report's */
};

struct event_report {
    struct report_subject subject;
    struct alert alert;
    struct strip strip;
    struct reading readings[MEASUREMENT_KIND_COUNT];
    struct parameters settings;
};

#define CHART_POINTS_MAX 100
#define LISTED_MAX 25
#define EPISODE_STRIPS_MAX 6

struct course {
    struct trend_bucket points[CHART_POINTS_MAX];
    size_t count;
};

struct episode_total {
    int64_t count;
    int64_t length_us; /* within the period */
    struct episode longest;
};

struct beat_total {
    int64_t all, ventricular, supraventricular;
    struct rate_histogram histogram; /* in SERIES_V_SENSED */
    bool partial;                    /* the period has more than were counted */
};

struct setting_change {
    int64_t time_us;
    struct parameter from, to;
};

struct followup_report {
    struct report_subject subject;
    struct span period;
    int64_t days, days_monitored, signal_us;

    struct reading readings[MEASUREMENT_KIND_COUNT];
    struct course courses[MEASUREMENT_KIND_COUNT];
    struct span charted;
    int64_t bucket_us;

    size_t interrogation_count;
    struct span counted;
    struct tally tally;
    struct beat_total beats;
    struct parameters settings; /* at the period's end */
    struct episode_total totals[EPISODE_KIND_COUNT];

    /* Each list has the newest first, and holds at most LISTED_MAX of its count. */
    struct setting_change changes[LISTED_MAX];
    struct episode episodes[LISTED_MAX];
    struct alert alerts[LISTED_MAX];
    size_t change_count, episode_count, alert_count;
    size_t alerts_by_severity[SEVERITY_COUNT];

    struct episode shown[EPISODE_STRIPS_MAX];
    struct strip strips[EPISODE_STRIPS_MAX];
    size_t strip_count;
};

bool event_report_print(const struct event_report *report, struct pdf *pdf,
                        struct error *error) MUST_USE;
bool followup_report_print(const struct followup_report *report, struct pdf *pdf,
                           struct error *error) MUST_USE;
