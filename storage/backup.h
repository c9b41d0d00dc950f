/* A copy of the database in one file, and the way back from one. */
#pragma once

#include "storage/db.h"

/* Copies `db`, opened with DB_INSPECT, as of one moment, while others go on writing to it. The
 * file is private, and gets its name only once it is checked and on the disk. */
bool backup_write(struct db *db, const char *path, bool overwrite, struct error *error) MUST_USE;

/* Opens a backup for backup_restore. It is not changed. */
struct db *backup_open(const char *path, struct error *error) MUST_USE;

/* Makes a checked copy of it the folder's database. Any that was there is set aside, under the
 * number given in `aside`; otherwise that is 0. The caller holds the folder's lock. */
bool backup_restore(struct db *backup, const char *data_dir, int *aside,
                    struct error *error) MUST_USE;
