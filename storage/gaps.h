/* Writing why signal is missing: for this folder alone. No gap lies over imported signal. */
#pragma once

#include "core/records.h"
#include "core/timestamp.h"
#include "storage/db.h"

/* Leaves out what has been imported within the span. */
void gaps_add(struct db *db, int64_t channel_id, struct span span, enum gap_cause cause);

/* Takes the span out of any gap that it touches. */
void gaps_fill(struct db *db, int64_t channel_id, struct span span);

/* Records that the span's signal was removed. That becomes one gap with any removed signal beside
 * it, and with any short gap between the two. */
void gaps_add_removed(struct db *db, int64_t channel_id, struct span span);
