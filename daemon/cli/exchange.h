/* One request to the REST API and its reply, whichever way they travel. */
#pragma once

#include <jansson.h>

#include "core/error.h"

/* Takes a body part by part, whatever its bytes and its length. */
struct client_sink {
    bool (*write)(void *context, const char *bytes, size_t size, struct error *error);
    void *context;
};

struct client_request {
    const char *method;
    const char *path;        /* whole, and not escaped: "/api/v1/status" */
    json_t *query;           /* an object of strings, or NULL */
    json_t *body;            /* or NULL */
    struct client_sink sink; /* if set, it gets a streamed body in place of the reply */
};

struct client_reply {
    unsigned status;
    json_t *body; /* the caller's to release; NULL when it is not JSON */
};

/* Far above the longest page of any list. */
#define REPLY_MAX_BYTES ((size_t)64 << 20)
