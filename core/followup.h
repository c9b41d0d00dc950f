/* What a pacemaker did between interrogations, worked out from its running counts. */
#pragma once

#include "core/pacing.h"

/* Counts over some length of time. */
struct tally {
    int64_t counted_s;
    int64_t mode_switch_s;
    int64_t markers[MARKER_KIND_COUNT];
    struct rate_histogram histogram;
};

/* A stored interrogation. */
struct followup {
    int64_t id;
    int64_t time_us;
    bool restarted; /* its counts began afresh after the interrogation before */
    struct measurements measurements;
    struct tally total;  /* since the device last started */
    struct tally period; /* since then or since the interrogation before, whichever is later */
};

/* A percentage, before it is divided. There is none where `whole` is 0. */
struct share {
    enum measurement_kind kind;
    double part, whole;
};

#define SHARE_COUNT 3

struct tally tally_of(const struct interrogation *interrogation);

/* When the counting began, if it ended at `end_us`; not before 1970. */
int64_t tally_start_us(const struct tally *tally, int64_t end_us);

/* False when `later` cannot have been counted on from `earlier`. */
bool tally_difference(const struct tally *later, const struct tally *earlier,
                      struct tally *difference) MUST_USE;

/* The sum keeps the first bins that it meets. Another width's bin goes where its middle lies. */
void tally_add(struct tally *sum, const struct tally *more);

/* Percent paced in each chamber, and the time in mode switch. */
void tally_shares(const struct tally *tally, struct share shares[SHARE_COUNT]);

static inline double share_percent(const struct share *share)
{
    return 100 * share->part / share->whole;
}
