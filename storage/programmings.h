/* Requests to program a device. */
#pragma once

#include "core/programming.h"
#include "storage/db.h"

/* Gives it an id. */
void programmings_name(struct programming *request);

/* Adds it, or brings it up to date. */
void programmings_put(struct db *db, const struct programming *request);

bool programmings_find(struct db *db, const char *id, struct programming *request) MUST_USE;

/* One that is being sent to this device, or with 0 to any. A device has at most one. */
bool programmings_sending(struct db *db, int64_t device_id, struct programming *request) MUST_USE;

/* The latest before `turn` that was given up on, and may yet take effect upon these settings. */
bool programmings_given_up(struct db *db, int64_t before_id, int64_t turn,
                           struct programming *request) MUST_USE;

void programmings_expire_all(struct db *db);

/* The device's settings `back` changes ago. Returns their place in its history, or 0. */
int64_t programmings_settings(struct db *db, int64_t device_id, int back,
                              struct parameters *settings);
