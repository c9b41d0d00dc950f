#include "api/last_poll.h"

#include <microhttpd.h>
#include <string.h>

#include "core/memory.h"

/* Room for a token, a cursor, or an answer with no items. */
#define TEXT_SIZE 128

struct last_poll {
    enum {
        POLL_NONE,
        POLL_ASKED,
        POLL_ANSWERED
    } state;
    struct db_stamp stamp; /* from before the answer was read */
    char authorization[TEXT_SIZE], after[TEXT_SIZE], answer[TEXT_SIZE];
    struct identity identity;
};

/* Each connection has a thread of its own. */
static _Thread_local struct last_poll last;

static bool fits(const char *text)
{
    return text && strlen(text) < TEXT_SIZE;
}

static bool still_holds(const struct db_stamp *stamp, const char *authorization, const char *after)
{
    return last.state == POLL_ANSWERED && memcmp(stamp, &last.stamp, sizeof *stamp) == 0 &&
           strcmp(authorization, last.authorization) == 0 && strcmp(after, last.after) == 0 &&
           (last.identity.expires_us == 0 || last.identity.expires_us > timestamp_now());
}

bool last_poll_recall(struct call *call)
{
    const struct request *request = call->request;
    const char *after = call_parameter(call, "after");
    struct db_stamp stamp;
    if (request->identity || request->parameter_count != 1 || !fits(after) ||
        !fits(request->authorization) || !readers_stamp(call->api->readers, &stamp)) {
        last.state = POLL_NONE;
        return false;
    }
    if (still_holds(&stamp, request->authorization, after)) {
        call->identity = last.identity;
        call->response =
            (struct response){.status = MHD_HTTP_OK,
                              .content_type = "application/json",
                              .text = memory_copy(last.answer, strlen(last.answer) + 1)};
        return true;
    }
    last = (struct last_poll){.state = POLL_ASKED, .stamp = stamp};
    memcpy(last.authorization, request->authorization, strlen(request->authorization));
    memcpy(last.after, after, strlen(after));
    return false;
}

void last_poll_keep(const struct call *call)
{
    if (last.state != POLL_ASKED || call->response.status != MHD_HTTP_OK ||
        !fits(call->response.text))
        return;
    last.state = POLL_ANSWERED;
    last.identity = call->identity;
    memcpy(last.answer, call->response.text, strlen(call->response.text));
}
