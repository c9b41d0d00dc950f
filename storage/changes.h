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

void changes_each(struct db *db, struct page *page, void (*visit)(void *, const struct change *),
                  void *context);

/* The highest `seq` ever given. */
int64_t changes_last(struct db *db);

/* Tells this database from any other, so that another's cursor can be refused. */
void changes_instance(struct db *db, char instance[INSTANCE_SIZE]);
