/* A client's place in the change feed, for a poll, a long poll or a stream.
 * A cursor is the database's instance, a dash, and a change's number. */
#pragma once

#include "api/call.h"
#include "api/live.h"
#include "storage/changes.h"

#define CURSOR_SIZE (INSTANCE_SIZE + 24)

struct follower {
    char instance[INSTANCE_SIZE];
    int64_t seq; /* all up to this was given, or is not wanted */
    bool more;   /* the last read left some */
    size_t limit;
    struct change_filter filter;

    /* From follower_join on. */
    const struct api *api;
    struct request request;
    struct live_listener *listener;
    int64_t checked_us; /* monotonic */
};

/* Takes the cursor, or NULL for the oldest change kept, and the call's filters and limit.
 * Otherwise replies and is false. */
bool follower_begin(struct follower *follower, struct call *call, const char *cursor) MUST_USE;

/* The next changes, as a new array. */
json_t *follower_read(struct follower *follower, struct db *db) MUST_USE;

void follower_cursor(const struct follower *follower, char cursor[CURSOR_SIZE]);

/* Takes one of the places for those who wait; `signal` is as live_join's device. Otherwise replies
 * and is false. The place is given back with live_leave. */
bool follower_join(struct follower *follower, struct call *call, const char *signal) MUST_USE;

/* Waits, outside any transaction, for up to `most_us`, and gives the next changes: often none.
 * NULL when it must end. `refusal` is then set, unless the server is closing or the client gone. */
json_t *follower_wait(struct follower *follower, int64_t most_us,
                      struct response *refusal) MUST_USE;
