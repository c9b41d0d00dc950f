/* Stored episodes. One is known by its device, kind and start. */
#pragma once

#include "core/records.h"
#include "storage/db.h"
#include "storage/page.h"

typedef void episode_visitor(void *context, int64_t id, const struct episode *episode);

/* Adds it or brings it up to date, and returns its id. */
int64_t episodes_put(struct db *db, int64_t device_id, const struct episode *episode);

/* Ends those that a crash left ongoing, and visits each. */
void episodes_interrupt(struct db *db, int64_t device_id, episode_visitor *visit, void *context);

/* Visits a page of those that touch its range, in order of arrival. `kind` may be NULL. */
void episodes_each(struct db *db, int64_t device_id, const char *kind, struct page *page,
                   episode_visitor *visit, void *context);

/* The era of the clock in which a stored one began. */
int64_t episodes_era(struct db *db, int64_t device_id, const struct episode *episode);
