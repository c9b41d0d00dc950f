/* The database's format, and the steps from each older one. For this folder alone. */
#pragma once

#include "storage/db.h"

/* Fails the connection if the file is not ours, is from a newer release, or is older and cannot
 * be migrated with this access. */
void schema_check(struct db *db, enum db_access access);

bool schema_is_behind(struct db *db);

/* Lets a connection that only reads take an older file for today's. Nothing is written. */
void schema_bridge(struct db *db);

/* Brings the file to today's format, within the caller's transaction. */
void schema_migrate(struct db *db);
