/* Looks after the daemon's database for its writer: opens it when the disk allows, replaces it
 * when it is damaged, bounds its log, and keeps the stand-in up to date. */
#pragma once

#include "storage/readers.h"
#include "storage/standin.h"

/* Its length is the number of revisions that may have been told but not stored. It holds no data,
 * so it can be made and lengthened on a full disk. */
#define DEBT_FILE_NAME "pacegate.ahead"

struct custody;

/* Fails only for a database that is refused, or that the user may not open. A disk's trouble is
 * left to custody_db. `readers` and `standin` must outlive it. */
struct custody *custody_new(const char *data_dir, struct readers *readers, struct standin *standin,
                            struct error *error) MUST_USE;
void custody_free(struct custody *custody);

/* The rest is for the writer's thread. */

struct db *custody_db(struct custody *custody, struct error *error) MUST_USE;

/* How many revisions an earlier run may have told without storing them. */
int64_t custody_revisions_owed(const struct custody *custody);

struct commit {
    uint64_t last_job;
    bool essential; /* it may have changed the essentials */
    bool caught_up; /* no job waits because of a failure */
};

void custody_committed(struct custody *custody, struct commit commit);
void custody_failed(struct custody *custody);

/* For a job. Once for each database that took a damaged one's place, gives words that say so. */
bool custody_take_news(struct db *db, struct error *news) MUST_USE;
/* How many it has replaced. For any thread. */
int custody_replacements(const struct custody *custody);
