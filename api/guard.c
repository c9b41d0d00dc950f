#include "api/guard.h"

#include <pthread.h>
#include <stdatomic.h>
#include <strings.h>

#include "core/memory.h"
#include "core/text.h"

/* As many as the overall limit lets fail within the memory, so none is pushed out by others. */
#define SUSPECTS_MAX (GUARD_OVERALL_BURST + GUARD_MEMORY_US / GUARD_OVERALL_INTERVAL_US + 1)
/* Few, since a server that stops waits for them. */
#define HASHERS_MAX 4

struct suspect {
    char name[NAME_SIZE];
    int failures; /* 0 in a free place */
    int64_t last_us;
};

struct guard {
    pthread_mutex_t turn;
    atomic_int hashers; /* the one whose turn it is, and those that wait */

    pthread_mutex_t lock; /* guards the rest */
    int64_t paid_off_us;  /* when all failures so far will have had their interval */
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

static struct suspect *find(struct guard *guard, const char *name)
{
    for (struct suspect *each = guard->suspects; each < guard->suspects + SUSPECTS_MAX; each++)
        if (each->failures > 0 && strncasecmp(each->name, name, NAME_SIZE - 1) == 0)
            return each;
    return NULL;
}

/* In a free place, or else in that of the one that failed longest ago. */
static struct suspect *add(struct guard *guard, const char *name)
{
    struct suspect *place = guard->suspects;
    for (struct suspect *each = place; each < guard->suspects + SUSPECTS_MAX; each++)
        if (place->failures > 0 && (each->failures == 0 || each->last_us < place->last_us))
            place = each;
    *place = (struct suspect){0};
    text_copy(place->name, sizeof place->name, name);
    return place;
}

static int64_t next_try_us(const struct suspect *suspect)
{
    if (!suspect || suspect->failures < GUARD_NAME_BURST)
        return 0;
    int64_t wait_us = US_PER_S;
    for (int i = GUARD_NAME_BURST; i < suspect->failures && wait_us < GUARD_NAME_WAIT_MAX_US; i++)
        wait_us *= 2;
    return suspect->last_us + MIN(wait_us, GUARD_NAME_WAIT_MAX_US);
}

int64_t guard_try(struct guard *guard, const char *name, int64_t now_us)
{
    pthread_mutex_lock(&guard->lock);
    struct suspect *suspect = find(guard, name);
    int64_t overall_us = guard->paid_off_us - (GUARD_OVERALL_BURST - 1) * GUARD_OVERALL_INTERVAL_US;
    int64_t own_us = next_try_us(suspect);
    int64_t wait_us = MAX(own_us, overall_us) - now_us;
    if (wait_us <= 0) {
        if (!suspect)
            suspect = add(guard, name);
        if (now_us - suspect->last_us >= GUARD_MEMORY_US)
            suspect->failures = 0;
        suspect->failures++;
        suspect->last_us = now_us;
        guard->paid_off_us = MAX(guard->paid_off_us, now_us) + GUARD_OVERALL_INTERVAL_US;
    }
    pthread_mutex_unlock(&guard->lock);
    return MAX(wait_us, 0);
}

void guard_forgive(struct guard *guard, const char *name)
{
    pthread_mutex_lock(&guard->lock);
    struct suspect *suspect = find(guard, name);
    if (suspect) {
        suspect->failures = 0;
        guard->paid_off_us -= GUARD_OVERALL_INTERVAL_US;
    }
    pthread_mutex_unlock(&guard->lock);
}

bool guard_enter(struct guard *guard)
{
    if (++guard->hashers > HASHERS_MAX) {
        guard->hashers--;
        return false;
    }
    pthread_mutex_lock(&guard->turn);
    return true;
}

void guard_leave(struct guard *guard)
{
    pthread_mutex_unlock(&guard->turn);
    guard->hashers--;
}
