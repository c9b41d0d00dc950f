/* When rows arrived, by a clock that counts the gateway's running time and so never jumps. About
 * once an hour it notes how far each table's ids have come. For this folder alone. */
#pragma once

#include "storage/retention_rules.h"

int64_t arrivals_now_us(struct db *db);
void arrivals_advance(struct db *db, int64_t elapsed_us);

/* The highest id that is known to have arrived by then; 0 when none is. */
int64_t arrivals_last_id(struct db *db, const struct retention_rule *rule, int64_t ran_us);

/* The time of the first note after this one; 0 when there is none. */
int64_t arrivals_next_us(struct db *db, int64_t ran_us);
