/* Raises and resolves the `storage` alerts, and has the stand-in tell what the disk holds up. */
#pragma once

#include "api/api.h"

/* Zeroed at first. For the loop's thread. */
struct disk_watch {
    bool begun;
    bool raised;
    struct error told; /* the cause that the alert gives */
    bool troubled;
    int64_t changed_us; /* monotonic: when `troubled` last changed */
    int64_t started_us;
    int replacements;
};

/* Call it several times a second. True when the stand-in has news. */
bool disk_watch_step(struct disk_watch *watch, const struct api *api, const struct feed *feed);
