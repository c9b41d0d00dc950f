/* Removes old data, a little at a time. docs/retention.md gives the rules.
 *
 * It never reads the wall clock. Row ids give the order of arrival, and age is the time for which
 * the gateway has run since a row arrived. */
#pragma once

#include "core/retention.h"
#include "storage/db.h"

/* Of the file system that holds the database. Both are 0 when they are not known. */
struct disk_room {
    int64_t size_bytes, free_bytes;
};

/* What was removed although someone may have wanted it. */
enum retention_loss {
    LOSS_OLD_EVIDENCE,
    LOSS_EVIDENCE, /* for want of room */
    LOSS_MESSAGES, /* from the outbox */
    LOSS_COUNT,
};

/* As things stood before the step, so it is true even if the step is not committed. */
struct retention_report {
    bool more; /* another step should follow soon */
    int64_t used_bytes;
    int64_t limit_bytes;   /* 0 for none */
    bool lost[LOSS_COUNT]; /* in the last day of running */
};

/* The gateway has run for this much longer. */
void retention_advance(struct db *db, int64_t elapsed_us);

/* Does a bounded amount of work, and writes nothing when none is due. */
struct retention_report retention_step(struct db *db, const struct retention_policy *policy,
                                       struct disk_room disk);

/* Something has ceased to be evidence, and is to go with the plain signal after all. */
void retention_reconsider(struct db *db);
