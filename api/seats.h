/* Shares a server's connections among its clients, and takes them back from those that dawdle.
 * A connection is dismissed by shutting its socket down, which its own thread then notices.
 * For any thread; times are monotonic. */
#pragma once

#include "api/peer.h"
#include "core/timestamp.h"

#define SEATS_MAX 128
/* For a new connection's handshake and whole first request, however they trickle in. */
#define SEAT_FIRST_REQUEST_US (10 * US_PER_S)
/* The same from the end of an answer to the end of the next request. */
#define SEAT_IDLE_US (30 * US_PER_S)

enum seat_state {
    SEAT_ASKING,  /* the client owes a request */
    SEAT_WORKING, /* the gateway owes an answer, or its next part */
    SEAT_READING, /* the client is to read it */
};

struct seats *seats_new(void);
/* Every seat must have been left. */
void seats_free(struct seats *seats);

/* When all are taken, this dismisses one of the client that has most: the one that has kept the
 * gateway waiting longest. That may be the new one. The socket must stay open until seat_leave. */
struct seat *seats_take(struct seats *seats, int socket, struct peer peer, int64_t now_us) MUST_USE;
void seat_enter(struct seat *seat, enum seat_state state, int64_t now_us);
void seat_leave(struct seat *seat);

/* Dismisses those whose request is overdue. Returns when to call it again. */
int64_t seats_sweep(struct seats *seats, int64_t now_us);
/* Starts a thread that does so until seats_free. */
bool seats_watch(struct seats *seats) MUST_USE;
