#include "api/seats.h"

#include <pthread.h>
#include <time.h>

#include "core/memory.h"

#define NS_PER_US 1000

struct seat {
    struct seats *seats;
    int socket;
    struct peer peer;
    enum seat_state state;
    int64_t since_us, due_us;
};

struct seats {
    pthread_t watcher;
    pthread_cond_t ended;
    pthread_mutex_t lock; /* guards the rest, and every seat */
    bool watched;
    size_t count;
    struct seat *taken[SEATS_MAX + 1]; /* without those that were dismissed */
};

struct seats *seats_new(void)
{
    struct seats *seats = memory_new(1, sizeof *seats);
    pthread_mutex_init(&seats->lock, NULL);
    pthread_cond_init(&seats->ended, NULL);
    return seats;
}

void seats_free(struct seats *seats)
{
    pthread_mutex_lock(&seats->lock);
    bool watched = seats->watched;
    seats->watched = false;
    pthread_cond_signal(&seats->ended);
    pthread_mutex_unlock(&seats->lock);
    if (watched)
        pthread_join(seats->watcher, NULL);
    free(seats);
}

static void dismiss(struct seats *seats, size_t place)
{
    shutdown(seats->taken[place]->socket, SHUT_RDWR);
    seats->taken[place] = seats->taken[--seats->count];
}

static size_t share_of(const struct seats *seats, struct peer peer)
{
    size_t share = 0;
    for (size_t i = 0; i < seats->count; i++)
        share += peer_equal(seats->taken[i]->peer, peer);
    return share;
}

/* Behind a proxy all clients look like one, and this order alone keeps the useful ones. */
static bool goes_before(const struct seat *one, const struct seat *other)
{
    if ((one->state == SEAT_WORKING) != (other->state == SEAT_WORKING))
        return other->state == SEAT_WORKING;
    return one->since_us < other->since_us;
}

static size_t least_deserving(const struct seats *seats)
{
    size_t worst = 0, worst_share = 0;
    for (size_t i = 0; i < seats->count; i++) {
        size_t share = share_of(seats, seats->taken[i]->peer);
        if (share > worst_share ||
            (share == worst_share && goes_before(seats->taken[i], seats->taken[worst]))) {
            worst = i;
            worst_share = share;
        }
    }
    return worst;
}

struct seat *seats_take(struct seats *seats, int socket, struct peer peer, int64_t now_us)
{
    struct seat *seat = memory_new(1, sizeof *seat);
    *seat = (struct seat){seats, socket, peer, SEAT_ASKING, now_us, now_us + SEAT_FIRST_REQUEST_US};
    pthread_mutex_lock(&seats->lock);
    seats->taken[seats->count++] = seat;
    if (seats->count > SEATS_MAX)
        dismiss(seats, least_deserving(seats));
    pthread_mutex_unlock(&seats->lock);
    return seat;
}

void seat_enter(struct seat *seat, enum seat_state state, int64_t now_us)
{
    pthread_mutex_lock(&seat->seats->lock);
    seat->state = state;
    seat->since_us = now_us;
    seat->due_us = state == SEAT_ASKING ? now_us + SEAT_IDLE_US : INT64_MAX;
    pthread_mutex_unlock(&seat->seats->lock);
}

void seat_leave(struct seat *seat)
{
    struct seats *seats = seat->seats;
    pthread_mutex_lock(&seats->lock);
    for (size_t i = 0; i < seats->count; i++)
        if (seats->taken[i] == seat)
            seats->taken[i] = seats->taken[--seats->count];
    pthread_mutex_unlock(&seats->lock);
    free(seat);
}

static int64_t sweep(struct seats *seats, int64_t now_us)
{
    /* Nothing that begins from now on can be due sooner, so nobody need wake the watcher. */
    int64_t next_us = now_us + SEAT_FIRST_REQUEST_US;
    for (size_t i = seats->count; i-- > 0;) {
        if (seats->taken[i]->due_us <= now_us)
            dismiss(seats, i);
        else
            next_us = MIN(next_us, seats->taken[i]->due_us);
    }
    return next_us;
}

int64_t seats_sweep(struct seats *seats, int64_t now_us)
{
    pthread_mutex_lock(&seats->lock);
    int64_t next_us = sweep(seats, now_us);
    pthread_mutex_unlock(&seats->lock);
    return next_us;
}

static void *watch(void *context)
{
    struct seats *seats = context;
    pthread_mutex_lock(&seats->lock);
    while (seats->watched) {
        int64_t next_us = sweep(seats, timestamp_monotonic());
        const struct timespec until = {(time_t)(next_us / US_PER_S),
                                       (long)(next_us % US_PER_S * NS_PER_US)};
        pthread_cond_clockwait(&seats->ended, &seats->lock, CLOCK_MONOTONIC, &until);
    }
    pthread_mutex_unlock(&seats->lock);
    return NULL;
}

bool seats_watch(struct seats *seats)
{
    pthread_mutex_lock(&seats->lock);
    bool watched = seats->watched = pthread_create(&seats->watcher, NULL, watch, seats) == 0;
    pthread_mutex_unlock(&seats->lock);
    return watched;
}
