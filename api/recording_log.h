/* The steps in the life of a recording, each within the transaction that stores it. */
#pragma once

#include <jansson.h>

#include "storage/recordings.h"

json_t *recording_json(const struct stored_recording *recording);

/* Stores it, reads it back, and tells the change feed and the audit log. */
void recording_log_put(struct db *db, struct stored_recording *recording, const char *who,
                       const char *action);
void recording_log_delete(struct db *db, const struct stored_recording *recording, const char *who);

/* Finishes those that are over. All signal that had come by `now_us` must be stored. */
void recording_log_finish_due(struct db *db, int64_t now_us);

/* A span cannot cross a step of the clock. This finishes every recording, calls `between`, and
 * starts another for the time that each had left. */
void recording_log_clock_set(struct db *db, const struct clock_step *step,
                             void (*between)(struct db *, const struct clock_step *));
