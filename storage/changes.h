/* The change feed: everything that a poller should hear of, in the order of commit. */
#pragma once

#include "storage/db.h"
#include "storage/page.h"

#define INSTANCE_SIZE 16

struct change {
    int64_t seq;
    int64_t time_us;
    const char *type;
    const char *device;
    const char *body; /* JSON: the thing as it was after the change */
};

/* The change's `seq` is not read. */
void changes_add(struct db *db, const struct change *change);

/* NULL for any. */
struct change_filter {
    const char *type, *device;
};

void changes_each(struct db *db, struct change_filter filter, struct page *page,
                  void (*visit)(void *, const struct change *), void *context);

/* Removes the oldest changes: those ahead of the first made at or after `before_us`, and any beyond
 * the newest `most_kept`. What is kept has no holes, whatever the clock did. */
void changes_trim(struct db *db, int64_t before_us, int64_t most_kept);

/* The highest `seq` that was removed; 0 when none was. */
int64_t changes_trimmed(struct db *db);

/* The highest `seq` ever given. */
int64_t changes_last(struct db *db);

/* Tells this database from any other, so that another's cursor can be refused. */
void changes_instance(struct db *db, char instance[INSTANCE_SIZE]);
