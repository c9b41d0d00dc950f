/* All that decides a run on the bench, and how it is read from what people type. */
#pragma once

#include "firmware/bench/heart/heart.h"
#include "firmware/bench/rig/faults.h"
#include "firmware/pacing/settings.h"

#define SCENARIO_FAULTS_MAX 64
#define SCENARIO_HEART_CHANGES_MAX 64
#define SCENARIO_SECONDS_MAX 1e9

/* The heart becomes `kind`, or, where that is NULL, `option` becomes `value`. */
struct heart_change {
    int64_t time_ms;
    const char *kind, *option;
    double value;
    size_t rank; /* of the changes at one instant, the highest goes first */
};

struct period {
    int64_t start_ms, end_ms;
};

struct scenario {
    struct settings settings;
    uint64_t seed;
    uint32_t first_clock_ms;  /* the firmware's time at the start */
    bool records_electrogram; /* gives the firmware its samples, which costs most of the speed */
    const char *heart;
    struct heart_change heart_changes[SCENARIO_HEART_CHANGES_MAX]; /* in order of time */
    size_t heart_change_count;
    struct fault faults[SCENARIO_FAULTS_MAX];
    size_t fault_count;
};

/* Nominal settings, a normal heart and no fault. */
struct scenario scenario_default(void);

/* NAME, or NAME@SECONDS for a change on the way. */
bool scenario_heart(struct scenario *scenario, const char *text, struct error *error) MUST_USE;

/* NAME=VALUE in people's units. An option of the heart may end in @SECONDS. */
bool scenario_set(struct scenario *scenario, const char *text, struct error *error) MUST_USE;

/* NAME[:atrial|:ventricular]@SECONDS[-END|+DURATION]. */
bool scenario_fault(struct scenario *scenario, const char *text, struct error *error) MUST_USE;

/* SECONDS[-END|+DURATION]; without either, the end is FOREVER_MS. `what` is named in an error. */
bool period_parse(const char *text, const char *what, struct period *period,
                  struct error *error) MUST_USE;

/* Whether the parts go together, which can be told only once all are given. */
bool scenario_check(const struct scenario *scenario, struct error *error) MUST_USE;

bool heart_change_apply(const struct heart_change *change, struct heart *heart,
                        struct error *error) MUST_USE;
