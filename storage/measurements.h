/* Stored measurements. */
#pragma once

#include "core/measurement.h"
#include "storage/db.h"

void measurements_add(struct db *db, int64_t device_id, int64_t time_us,
                      const struct measurements *set);
