/* Puts another database in the place of a folder's own, which is kept, with its log, as
 * pacegate-aside-N.db. The caller holds the folder's lock, and has neither of them open. */
#pragma once

#include <limits.h>

#include "core/error.h"

#define ASIDE_PREFIX "pacegate-aside-"
#define ASIDE_NAME_FORMAT ASIDE_PREFIX "%d.db"

struct succession {
    const char *folder;
    int number;           /* the N */
    char draft[PATH_MAX]; /* where the caller makes the new database */
};

bool aside_begin(struct succession *succession, const char *folder, struct error *error) MUST_USE;

/* Takes the finished draft. A crash leaves the former database, or work for aside_resume. */
bool aside_commit(const struct succession *succession, struct error *error) MUST_USE;
void aside_abandon(const struct succession *succession);

/* Call it before the database is opened. */
bool aside_resume(const char *folder, struct error *error) MUST_USE;

/* Makes changes to the names in a folder outlast a power cut, as far as the disk allows. */
void folder_flush(const char *folder);

/* Whether its disk takes a write and a flush just now. */
bool folder_takes_writes(const char *folder);

/* Removes a database that nobody else knows of, with the files that SQLite keeps beside it. */
void draft_remove(const char *path);
