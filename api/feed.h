/* Tells the world of a change, within the transaction that makes it: pollers through the change
 * feed, and for an alert, subscribers through the outbox. */
#pragma once

#include <jansson.h>

#include "api/live.h"
#include "core/alert.h"
#include "core/records.h"
#include "storage/db.h"

struct feed {
    char gateway[NAME_SIZE];
    bool publishing;   /* whether there is a broker; without one the outbox would only grow */
    int64_t remind_us; /* between reminders of a red alert; 0 for none */
    struct live *live; /* for what is told as it arrives, ahead of storing; may be NULL */
};

/* Every `type` that a change can have. */
extern const char *const feed_types[];
extern const size_t feed_type_count;

void feed_alert(struct db *db, const struct feed *feed, const struct alert *alert);

/* Stores the episode, or brings it up to date, and tells of it. */
void feed_put_episode(struct db *db, const char *device, const struct episode *episode);

/* Takes over the reference to `body`. */
void feed_change(struct db *db, const char *type, const char *device, json_t *body);
