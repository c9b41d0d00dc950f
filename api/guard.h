/* Slows the guessing of passwords, for each name and overall, and lets one be hashed at a time.
 * It knows nothing of which names exist. For any thread; times are monotonic. */
#pragma once

#include "core/timestamp.h"

/* After this many failures a name waits 1 s, and twice as long after each further one. */
#define GUARD_NAME_BURST 5
#define GUARD_NAME_WAIT_MAX_US (300 * US_PER_S)
/* A name's failures are forgotten this long after the last. */
#define GUARD_MEMORY_US (3600 * US_PER_S)
/* All names together may fail this often at once, and then once in each interval. */
#define GUARD_OVERALL_BURST 30
#define GUARD_OVERALL_INTERVAL_US (2 * US_PER_S)

struct guard *guard_new(void);
void guard_free(struct guard *guard);

/* How long the name must still wait. When that is 0 the try counts as failed from now on, so that
 * tries made side by side gain nothing. */
int64_t guard_try(struct guard *guard, const char *name, int64_t now_us) MUST_USE;
/* After a try that was right, or a new password. */
void guard_forgive(struct guard *guard, const char *name);

/* Waits for the turn to hash. False, at once, when too many wait already. */
bool guard_enter(struct guard *guard) MUST_USE;
void guard_leave(struct guard *guard);
