/* Writing the audit log, within the transaction that does what it tells of. */
#pragma once

#include <jansson.h>

#include "storage/db.h"

/* Takes over the reference to `detail`, an object. Returns the entry's number. */
int64_t audit_record(struct db *db, const char *who, const char *action, const char *device,
                     json_t *detail);
