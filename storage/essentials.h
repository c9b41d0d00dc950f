/* What monitoring needs of a database: who may sign in, the patient, the devices with their latest
 * settings, thresholds, and unresolved alerts. It is small however old the database is. */
#pragma once

#include "storage/db.h"

/* Copies them into `to`, which has no rows yet. Both are within a transaction. */
void essentials_copy(struct db *to, struct db *from);

/* The same with the outboxes of both. What cannot be read of a table is made up from `spare`.
 * Either may be damaged, or NULL. Only `to` is within a transaction. */
void essentials_salvage(struct db *to, struct db *from, struct db *spare);
