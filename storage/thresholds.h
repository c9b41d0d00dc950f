/* The thresholds set over REST, which are laid over the settings file's. They belong to a device's
 * name, as the file's do, so they stay when another device takes its place. */
#pragma once

#include "core/thresholds.h"
#include "storage/db.h"

struct threshold_overrides thresholds_stored(struct db *db, const char *device);
void thresholds_store(struct db *db, const char *device,
                      const struct threshold_overrides *overrides);
