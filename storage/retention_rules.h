/* What retention does to each table whose rows it removes by their ids. For this folder alone. */
#pragma once

#include "core/retention.h"
#include "storage/db.h"

#define RULE_BATCH_MAX 200

struct retention_rule {
    const char *table;
    const char *lowest, *highest; /* select those ids */
    const char *due; /* selects the ids that may go, above ?1 and up to ?2; at most ?3 */
    enum tier tier;
    size_t batch; /* how many rows one step may remove */
    /* A row goes by these statements, which take its id, or else by the function. */
    const char *removals[2];
    void (*remove)(struct db *db, int64_t id);
    /* Where this is set, a row of which it is true stays until TIER_EVIDENCE. */
    bool (*is_evidence)(struct db *db, int64_t id);
};

/* Samples come ahead of the records that make them evidence. */
extern const struct retention_rule retention_rules[];
extern const size_t retention_rule_count;
