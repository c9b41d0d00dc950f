/* Tells that a database has not changed, without a transaction or a system call. */
#pragma once

#include "storage/db.h"

/* The header of the write-ahead log's index, which every commit of any program rewrites. It has a
 * count of commits and the log's random salts; see WalIndexHdr in SQLite's wal.c. */
struct db_stamp {
    unsigned char bytes[48];
};

/* False when it cannot be told, as in the middle of a commit. */
bool db_stamp(struct db *db, struct db_stamp *stamp) MUST_USE;
