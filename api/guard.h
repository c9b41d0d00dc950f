/* Slows the guessing of passwords, and lets one be hashed at a time. Failures count against a name
 * at one address, so that a guesser holds up nobody elsewhere, and nobody of another name.
 * For any thread; times are monotonic. */
#pragma once

#include "api/peer.h"
#include "core/timestamp.h"

/* After this many failures a name waits 1 s, and twice as long after each further one. */
#define GUARD_NAME_BURST 5
#define GUARD_NAME_WAIT_MAX_US (300 * US_PER_S)
/* A name's failures are counted apart for this many addresses, and together for all further ones.
 */
#define GUARD_NAME_PEERS 8
/* Failures are forgotten this long after the last. */
#define GUARD_MEMORY_US (3600 * US_PER_S)
/* All names together may fail this often at once, and then once in each interval. Beyond that is a
 * flood, in which no time is spent on a name that is no account's. */
#define GUARD_OVERALL_BURST 30
#define GUARD_OVERALL_INTERVAL_US (2 * US_PER_S)

struct guard *guard_new(void);
void guard_free(struct guard *guard);

struct guard_attempt {
    const char *name;
    struct peer peer;
    bool is_account;
};

struct guard_verdict {
    enum {
        GUARD_CHECK,
        GUARD_FEIGN, /* fail it, but only after guard_feign, so that it looks checked */
        GUARD_REFUSE,
    } action;
    /* Unless it is 0, a failure is answered with this wait, and not as a wrong password. */
    int64_t wait_us;
};

/* Unless it is refused, the try counts as failed from now on, so that tries made side by side gain
 * nothing. */
struct guard_verdict guard_try(struct guard *guard, const struct guard_attempt *attempt,
                               int64_t now_us) MUST_USE;
/* After a try that was right. */
void guard_pass(struct guard *guard, const struct guard_attempt *attempt,
                struct guard_verdict verdict);
/* At every address, after a new password. */
void guard_forgive(struct guard *guard, const char *name);

/* Waits for the turn to hash. False, at once, when too many wait already. */
bool guard_enter(struct guard *guard) MUST_USE;
void guard_leave(struct guard *guard);
/* Sleeps as long as the last turn took. */
void guard_feign(struct guard *guard);
