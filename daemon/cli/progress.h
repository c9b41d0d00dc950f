/* How far a long job has come, on standard error if that is a terminal. */
#pragma once

#include "core/base.h"

struct progress {
    const char *name;
    int64_t total; /* 0 or less when it is not known; then nothing is shown */
    int percent;   /* as last shown, or -1 */
};

struct progress progress_begin(const char *name, int64_t total);
void progress_show(struct progress *progress, int64_t done);

/* Leaves the line empty. */
void progress_end(struct progress *progress);
