/* Which physical device stands behind a name, and how many of its events are stored. */
#pragma once

#include "core/event.h"
#include "storage/db.h"

/* Empty for a device that has never said. */
struct device_identity identity_of(struct db *db, int64_t device_id);
void identity_put(struct db *db, int64_t device_id, const struct device_identity *identity);

/* Renames the device, with its alerts, to "NAME~SERIAL", which no configured name can be. A device
 * that was set aside so with `serial` gets the name back; otherwise the name is left free. */
void identity_exchange(struct db *db, const char *device, const char *serial,
                       char kept_as[NAME_SIZE]);

struct event_cursor identity_cursor(struct db *db, int64_t device_id);
void identity_put_cursor(struct db *db, int64_t device_id, const struct event_cursor *cursor);
