/* The life of an alert. A device has at most one unresolved alert of each kind, also across
 * restarts. Where a function below changes an alert, announce it in the same transaction. */
#pragma once

#include "core/alert.h"
#include "storage/db.h"
#include "storage/page.h"

/* A long condition's strip shows its beginning alone. */
#define STRIP_MAX_US (120 * US_PER_S)

/* Opens, updates or resolves the device's alert of the condition's kind. Its severity never falls,
 * and a rise opens an acknowledged alert again, or ends its snooze. False when nothing changed. */
bool alerts_apply(struct db *db, const char *device, const struct condition *condition,
                  int64_t now_us, struct alert *alert) MUST_USE;

/* Adds to the revision that was just made. */
void alerts_set_note(struct db *db, struct alert *alert, const char *note);

/* Records who has seen it; a resolved alert stays resolved. False when someone already has. */
bool alerts_acknowledge(struct db *db, struct alert *alert, const char *by, const char *note,
                        int64_t now_us) MUST_USE;

/* Takes the place of any snooze before. False when it is acknowledged. */
bool alerts_snooze(struct db *db, struct alert *alert, int64_t length_us, int64_t now_us) MUST_USE;

/* Each of these revises one alert, and is false when none is due: one whose snooze is over, and
 * a red one that is neither acknowledged nor snoozed and has had no revision for the interval. */
bool alerts_end_snooze(struct db *db, int64_t now_us, struct alert *alert) MUST_USE;
bool alerts_remind(struct db *db, int64_t interval_us, int64_t now_us,
                   struct alert *alert) MUST_USE;

bool alerts_find(struct db *db, const char *id, struct alert *alert) MUST_USE;

/* The era of the clock in which it was raised, and in which its strip lies. */
int64_t alerts_era(struct db *db, const struct alert *alert);

/* NULL matches any. */
struct alert_filter {
    const char *device, *kind, *severity, *state;
    const char *acknowledged; /* "true" or "false" */
};

/* Visits a page of those that started in its range, newest first. */
void alerts_each(struct db *db, const struct alert_filter *filter, struct page *page,
                 void (*visit)(void *, const struct alert *), void *context);

/* Visits up to `limit`, the gravest first, and of those the newest. */
void alerts_each_unresolved(struct db *db, int limit, void (*visit)(void *, const struct alert *),
                            void *context);

int64_t alerts_count_unresolved(struct db *db, enum severity severity);

/* More revisions than one alert is expected to get while they cannot be stored. */
#define REVISIONS_LEAP INT64_C(1000)

/* For when subscribers may know of revisions that this database does not: each unresolved alert
 * passes over so many, lest its next be dropped as a repeat. */
void alerts_skip_revisions(struct db *db, int64_t count);
