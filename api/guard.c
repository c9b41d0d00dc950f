#include "api/guard.h"

#include <pthread.h>
#include <stdatomic.h>
#include <strings.h>
#include <unistd.h>

#include "core/memory.h"
#include "core/text.h"

/* More than all accounts can fill, so a flood pushes out only names that are nobody's. */
#define SUSPECTS_MAX 4096
/* Few, since a server that stops waits for them. */
#define HASHERS_MAX 4
#define FEIGN_MAX_US (500 * US_PER_MS)

struct suspect {
    char name[NAME_SIZE];
    struct peer peer;
    bool shared; /* by all addresses that have no place of their own */
    bool is_account;
    int failures;
    int64_t last_us;
};

struct guard {
    pthread_mutex_t turn;
    int64_t turn_began_us;
    atomic_int turn_took_us;
    atomic_int hashers; /* the one whose turn it is, and those that wait */

    pthread_mutex_t lock; /* guards the rest */
    int64_t paid_off_us;  /* when all failures so far will have had their interval */
    size_t count;
    struct suspect suspects[SUSPECTS_MAX];
};

struct guard *guard_new(void)
{
    struct guard *guard = memory_new(1, sizeof *guard);
    pthread_mutex_init(&guard->turn, NULL);
    pthread_mutex_init(&guard->lock, NULL);
    return guard;
}

void guard_free(struct guard *guard)
{
    free(guard);
}

static bool is_named(const struct suspect *suspect, const char *name)
{
    return strncasecmp(suspect->name, name, NAME_SIZE - 1) == 0;
}

static void drop(struct guard *guard, struct suspect *suspect)
{
    *suspect = guard->suspects[--guard->count];
}

static void forget_old(struct guard *guard, int64_t now_us)
{
    for (size_t i = guard->count; i-- > 0;)
        if (now_us - guard->suspects[i].last_us >= GUARD_MEMORY_US)
            drop(guard, &guard->suspects[i]);
}

static struct suspect *least_needed(struct guard *guard)
{
    struct suspect *least = guard->suspects;
    for (struct suspect *each = least; each < guard->suspects + guard->count; each++)
        if (each->is_account == least->is_account ? each->last_us < least->last_us
                                                  : least->is_account)
            least = each;
    return least;
}

/* The place where this attempt counts, which may be a new one. */
static struct suspect *place_of(struct guard *guard, const struct guard_attempt *attempt)
{
    struct suspect *shared = NULL;
    int peers = 0;
    for (struct suspect *each = guard->suspects; each < guard->suspects + guard->count; each++) {
        if (!is_named(each, attempt->name))
            continue;
        if (each->shared)
            shared = each;
        else if (peer_equal(each->peer, attempt->peer))
            return each;
        else
            peers++;
    }
    if (shared && peers >= GUARD_NAME_PEERS)
        return shared;
    struct suspect *place =
        guard->count < SUSPECTS_MAX ? &guard->suspects[guard->count++] : least_needed(guard);
    *place = (struct suspect){.peer = attempt->peer, .shared = peers >= GUARD_NAME_PEERS};
    text_copy(place->name, sizeof place->name, attempt->name);
    return place;
}

static int64_t next_try_us(const struct suspect *suspect)
{
    if (suspect->failures < GUARD_NAME_BURST)
        return 0;
    int64_t wait_us = US_PER_S;
    for (int i = GUARD_NAME_BURST; i < suspect->failures && wait_us < GUARD_NAME_WAIT_MAX_US; i++)
        wait_us *= 2;
    return suspect->last_us + MIN(wait_us, GUARD_NAME_WAIT_MAX_US);
}

struct guard_verdict guard_try(struct guard *guard, const struct guard_attempt *attempt,
                               int64_t now_us)
{
    pthread_mutex_lock(&guard->lock);
    forget_old(guard, now_us);
    struct suspect *suspect = place_of(guard, attempt);
    int64_t flood_us = guard->paid_off_us - (GUARD_OVERALL_BURST - 1) * GUARD_OVERALL_INTERVAL_US;
    struct guard_verdict verdict = {GUARD_REFUSE, next_try_us(suspect) - now_us};
    if (verdict.wait_us <= 0) {
        suspect->is_account = attempt->is_account;
        suspect->failures++;
        suspect->last_us = now_us;
        verdict.wait_us = MAX(flood_us - now_us, 0);
        verdict.action = verdict.wait_us && !attempt->is_account ? GUARD_FEIGN : GUARD_CHECK;
    }
    if (verdict.wait_us == 0)
        guard->paid_off_us = MAX(guard->paid_off_us, now_us) + GUARD_OVERALL_INTERVAL_US;
    pthread_mutex_unlock(&guard->lock);
    return verdict;
}

void guard_pass(struct guard *guard, const struct guard_attempt *attempt,
                struct guard_verdict verdict)
{
    pthread_mutex_lock(&guard->lock);
    drop(guard, place_of(guard, attempt));
    if (verdict.wait_us == 0)
        guard->paid_off_us -= GUARD_OVERALL_INTERVAL_US;
    pthread_mutex_unlock(&guard->lock);
}

void guard_forgive(struct guard *guard, const char *name)
{
    pthread_mutex_lock(&guard->lock);
    for (size_t i = guard->count; i-- > 0;)
        if (is_named(&guard->suspects[i], name))
            drop(guard, &guard->suspects[i]);
    pthread_mutex_unlock(&guard->lock);
}

bool guard_enter(struct guard *guard)
{
    if (++guard->hashers > HASHERS_MAX) {
        guard->hashers--;
        return false;
    }
    pthread_mutex_lock(&guard->turn);
    guard->turn_began_us = timestamp_monotonic();
    return true;
}

void guard_leave(struct guard *guard)
{
    int64_t took_us = timestamp_monotonic() - guard->turn_began_us;
    guard->turn_took_us = (int)MIN(took_us, FEIGN_MAX_US);
    pthread_mutex_unlock(&guard->turn);
    guard->hashers--;
}

void guard_feign(struct guard *guard)
{
    usleep((useconds_t)guard->turn_took_us);
}
