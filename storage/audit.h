/* Who did what. Add an entry in the transaction that does it, so that neither is without the
 * other. */
#pragma once

#include "storage/db.h"
#include "storage/page.h"

struct audit_entry {
    int64_t time_us;
    const char *who;    /* "" for the gateway itself */
    const char *action; /* as "programming.confirmed" */
    const char *device; /* "" when it concerns none */
    const char *detail; /* a JSON object */
    int64_t handle;     /* chosen by a writer that will amend it; otherwise 0 */
};

/* Returns its number, which is above that of every entry before. */
int64_t audit_add(struct db *db, const struct audit_entry *entry);

/* Replaces the detail of the newest entry with this handle. Quick only for a recent one. */
void audit_amend(struct db *db, int64_t handle, const char *detail);

/* NULL matches any. */
struct audit_filter {
    const char *who, *action, *device;
};

/* Visits a page of those in its range, newest first. */
void audit_each(struct db *db, const struct audit_filter *filter, struct page *page,
                void (*visit)(void *, int64_t number, const struct audit_entry *), void *context);
