/* A moment that the patient marks, with a device's button or through the API. */
#pragma once

#include "api/feed.h"

/* Stores and announces the episode and its alert. `note` may be empty. */
struct alert symptom_record(struct db *db, const struct feed *feed, const char *device,
                            int64_t time_us, const char *note);
