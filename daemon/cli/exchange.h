/* One request to the REST API and its reply, whichever way they travel. */
#pragma once

#include <jansson.h>

struct client_request {
    const char *method;
    const char *path; /* whole, and not escaped: "/api/v1/status" */
    json_t *query;    /* an object of strings, or NULL */
    json_t *body;     /* or NULL */
};

struct client_reply {
    unsigned status;
    json_t *body; /* the caller's to release; NULL when it is not JSON */
};

/* Far above the longest page of any list. */
#define REPLY_MAX_BYTES ((size_t)64 << 20)
