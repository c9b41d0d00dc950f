/* Named numbers that the gateway keeps about itself. */
#pragma once

#include "storage/db.h"

/* 0 for one that was never put. */
int64_t meta_get(struct db *db, const char *key);
void meta_put(struct db *db, const char *key, int64_t value);
