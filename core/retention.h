/* How much the gateway keeps, and for how long. */
#pragma once

#include "core/base.h"

/* In less, the last minutes of a few devices would leave no room for anything else. */
#define RETENTION_LEAST_MB 16

/* In the order in which they go. */
enum tier {
    TIER_SIGNAL,   /* samples that are not evidence */
    TIER_DETAIL,   /* beats, markers, single measurements and the change feed */
    TIER_EVIDENCE, /* evidence, and every other record */
    TIER_COUNT,
};

/* 0 sets no limit. No tier outlasts a later one. */
struct retention_policy {
    int32_t days[TIER_COUNT];
    int32_t max_mb, min_free_mb;
};
