/* When a device was heard from: by its signal, beats, markers or measurements. */
#pragma once

#include "core/timestamp.h"
#include "storage/db.h"

/* From the first that is stored to the last. False when there is nothing. */
bool coverage_extent(struct db *db, int64_t device_id, struct span *extent) MUST_USE;

bool coverage_any(struct db *db, int64_t device_id, struct span range) MUST_USE;

/* How much of the range has signal, on the channel that has most. */
int64_t coverage_signal_us(struct db *db, int64_t device_id, struct span range);
