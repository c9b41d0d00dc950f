/* Stored measurements, and their trends. */
#pragma once

#include "core/measurement.h"
#include "storage/db.h"
#include "storage/page.h"

/* Each value is also added to a summary of its quarter of an hour, from which longer buckets are
 * made. Every time zone's days start on one. */
#define TREND_SUMMARY_US (900 * US_PER_S)

/* Each with a weight of 1. */
void measurements_add(struct db *db, int64_t device_id, int64_t time_us,
                      const struct measurements *set);

/* `weight`, above 0, is how much it counts in a mean: the beats behind a percentage, for one. */
void measurements_add_weighted(struct db *db, int64_t device_id,
                               const struct measurement *measurement, double weight);

/* The one with the latest time. */
bool measurements_last(struct db *db, int64_t device_id, enum measurement_kind kind,
                       struct measurement *measurement) MUST_USE;

/* The same within a range. */
bool measurements_last_in(struct db *db, int64_t device_id, enum measurement_kind kind,
                          struct span range, struct measurement *measurement) MUST_USE;

/* Visits a page of those in its range, oldest first. `name` may be NULL. */
void measurements_each(struct db *db, int64_t device_id, const char *name, struct page *page,
                       void (*visit)(void *, const struct measurement *), void *context);

struct trend {
    const char *name;
    int64_t bucket_us; /* a whole number of summaries, or a part of one */
};

/* Visits a page of the buckets that hold a value, oldest first. The range is first widened to
 * whole summaries, or to whole buckets where those are shorter. Buckets then count from its start,
 * or from a Monday's midnight in UTC where it has none. */
void measurements_trend(struct db *db, int64_t device_id, struct trend trend, struct page *page,
                        void (*visit)(void *, const struct trend_bucket *), void *context);
