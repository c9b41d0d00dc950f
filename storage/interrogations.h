/* Stored interrogations, each with what was counted since the one before. */
#pragma once

#include "core/followup.h"
#include "storage/db.h"
#include "storage/page.h"

/* Also adds its measurements, and the percentages of its period, to the trends. */
struct followup interrogations_add(struct db *db, int64_t device_id,
                                   const struct interrogation *interrogation);

bool interrogations_last(struct db *db, int64_t device_id, struct followup *followup) MUST_USE;

/* Visits a page of those in its range, newest first. */
void interrogations_each(struct db *db, int64_t device_id, struct page *page,
                         void (*visit)(void *, const struct followup *), void *context);

/* Over two years of one an hour. */
#define INTERROGATIONS_SUM_MAX 20000

struct followup_sum {
    size_t count;
    struct span span; /* from the start of the first period to the end of the last */
    struct tally tally;
};

/* Adds up the periods that end in the range. False when there are more than the limit above. */
bool interrogations_sum(struct db *db, int64_t device_id, struct span range,
                        struct followup_sum *sum) MUST_USE;
