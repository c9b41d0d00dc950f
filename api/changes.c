/* The change feed's route, for polls and long polls. */
#include "api/follower.h"
#include "api/handlers.h"
#include "core/memory.h"

/* Under the 60 s after which proxies commonly give up on an answer. */
#define WAIT_MOST_S 55

struct long_poll {
    struct follower follower;
    int64_t until_us; /* monotonic */
};

static void reply_changes(struct call *call, const struct follower *follower, json_t *items)
{
    char next[CURSOR_SIZE];
    follower_cursor(follower, next);
    reply_json(call, json_pack("{so ss sb}", "items", items, "next", next, "more", follower->more));
}

static void await_changes(struct call *call)
{
    struct long_poll *poll = call->state;
    json_t *items = NULL;
    do {
        json_decref(items);
        items =
            follower_wait(&poll->follower, poll->until_us - timestamp_monotonic(), &call->response);
    } while (items && json_array_size(items) == 0 && timestamp_monotonic() < poll->until_us);
    if (!call->response.status)
        reply_changes(call, &poll->follower, items ? items : json_array());
}

static void finish_long_poll(struct call *call)
{
    AUTO_FREE struct long_poll *poll = call->state;
    if (call->response.status || !follower_join(&poll->follower, call, NULL))
        return;
    await_changes(call);
    live_leave(poll->follower.listener);
}

static bool read_wait(struct call *call, int64_t *wait_us)
{
    const char *text = call_parameter(call, "wait");
    double wait_s = 0;
    if (text && (!text_to_number(text, &wait_s) || wait_s < 0)) {
        reply_bad_parameter(call, "wait", "'%.40s' is not a number of seconds", text);
        return false;
    }
    *wait_us = s_to_us(MIN(wait_s, WAIT_MOST_S));
    return true;
}

void get_changes(struct call *call)
{
    struct long_poll poll;
    int64_t wait_us;
    if (!follower_begin(&poll.follower, call, call_parameter(call, "after")) ||
        !read_wait(call, &wait_us))
        return;
    json_t *items = follower_read(&poll.follower, call->db);
    if (json_array_size(items) > 0 || wait_us == 0) {
        reply_changes(call, &poll.follower, items);
        return;
    }
    json_decref(items);
    poll.until_us = timestamp_monotonic() + wait_us;
    call->state = memory_copy(&poll, sizeof poll);
    call->finish = finish_long_poll;
}
