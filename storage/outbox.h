/* Messages that the broker has not yet confirmed. Ids only ever rise. */
#pragma once

#include "storage/db.h"

void outbox_add(struct db *db, const char *topic, const char *payload);
void outbox_remove(struct db *db, int64_t id);
int64_t outbox_count(struct db *db);
bool outbox_is_empty(struct db *db);

/* Visits up to `limit` messages with ids above `after`, in order. */
void outbox_each(struct db *db, int64_t after, size_t limit,
                 void (*visit)(void *, int64_t id, const char *topic, const char *payload),
                 void *context);
