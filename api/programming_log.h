/* The steps in the life of a request to program a device. Each is stored, audited and announced
 * within the caller's transaction. */
#pragma once

#include "api/feed.h"
#include "core/programming.h"

/* Stores the request as it now stands, as the deed of `who`. */
void programming_log_step(struct db *db, struct programming *request, const char *who);

/* Ends one that is being sent, and raises programming_failed where the device's settings are in
 * doubt. */
void programming_log_end(struct db *db, const struct feed *feed, struct programming *request,
                         enum programming_state state, const char *reason);

/* Stores the settings that a device reports, as the read-back of a request or else as a change
 * that raises settings_changed. The device's markers up to then must be stored first, since a
 * reset has an alert of its own. */
void programming_log_settings(struct db *db, const struct feed *feed, const char *device,
                              int64_t time_us, const struct parameters *settings);

/* At a start: ends whatever the last run left open. */
void programming_log_recover(struct db *db, const struct feed *feed);
