/* Weighs single observations into findings, and tells the findings as alerts. Several findings may
 * share a kind of alert, which then has the words of the gravest. */
#pragma once

#include "analysis/alert_rules.h"
#include "core/timestamp.h"

enum pacing_finding {
    FOUND_BATTERY_END,
    FOUND_BATTERY_LOW,
    FOUND_V_IMPEDANCE_HIGH,
    FOUND_V_IMPEDANCE_LOW,
    FOUND_A_IMPEDANCE_HIGH,
    FOUND_A_IMPEDANCE_LOW,
    FOUND_V_NO_CAPTURE,
    FOUND_A_NO_CAPTURE,
    FOUND_STANDSTILL,
    FOUND_LATE_PACE,
    FOUND_EARLY_PACE,
    FOUND_UNBROKEN_LOOP,
    FOUND_BROKEN_LOOP,
    FOUND_NOISE_REVERSION,
    FOUND_INTERFERENCE,
    FOUND_CROSSTALK,
    FOUND_FALSE_SENSE,
    FOUND_V_UNDERSENSING,
    FOUND_SMALL_BEATS,
    FOUND_A_UNDERSENSING,
    FOUND_DISPLACEMENT,
    FOUND_MODE_SWITCH,
    FOUND_BACKUP,
    FOUND_RESET,
    FOUND_BURDEN,
    FOUND_VF,
    FOUND_VT,
    FOUND_COUNT,
};

#define DETAIL_SIZE 120

struct tally {
    uint64_t recent; /* a bit for each observation, set for a bad one; the latest is lowest */
    int good_run;
    bool present;
    int64_t since_us;
    char detail[DETAIL_SIZE];
};

/* All zero but for the sink, at the start. */
struct findings {
    struct condition_sink sink;
    struct tally tallies[FOUND_COUNT];
    struct {
        bool said;    /* anything at all, since the start */
        bool present; /* by `finding` */
        enum pacing_finding finding;
    } alerts[ALERT_KIND_COUNT];
};

void findings_observe(struct findings *findings, enum pacing_finding finding, bool bad,
                      int64_t at_us);

/* A bad observation of something that began at `span.start_us`, with figures for the summary. */
void findings_accuse(struct findings *findings, enum pacing_finding finding, struct span span,
                     const char *format, ...) PRINTF_LIKE(4, 5);

/* The finding can no longer apply, as when the mode stops using a lead. */
void findings_withdraw(struct findings *findings, enum pacing_finding finding, int64_t at_us);

static inline bool findings_has(const struct findings *findings, enum pacing_finding finding)
{
    return findings->tallies[finding].present;
}
