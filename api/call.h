/* One request on its way through a route's handler, and the handlers' common tools. */
#pragma once

#include "api/api.h"
#include "storage/page.h"

struct call {
    const struct api *api;
    const struct request *request;
    struct identity identity;
    char subject[2 * NAME_SIZE]; /* what stands in the path for the route's {...} */
    int64_t device_id;           /* for a route with {device} */
    struct db *db;               /* in a read transaction; NULL unless the method is GET */
    struct response response;
    /* A GET that must wait sets this in place of a response. It is called once the transaction is
     * over, with the response already set if that failed. */
    void (*finish)(struct call *call);
    void *state;
};

/* Sets the call's identity. Otherwise replies with 401 and is false. */
bool call_identify(struct call *call) MUST_USE;

/* Each of these sets the response. reply_json takes over the reference. */
void reply_json(struct call *call, json_t *body);
void reply_list(struct call *call, json_t *items, const struct page *page);
#define reply_problem(call, ...) ((void)((call)->response = response_problem(__VA_ARGS__)))
void reply_bad_parameter(struct call *call, const char *name, const char *format, ...)
    PRINTF_LIKE(3, 4);
/* 400, for an error that starts with the name of a field of the body and a colon. */
void reply_bad_field(struct call *call, const struct error *error);

/* Runs a job and waits for its commit. On failure replies with 503 and is false. */
bool call_write(struct call *call, writer_job *job, void *argument) MUST_USE;

/* Logs why the database cannot be read. */
struct response response_unreadable(const struct error *error);

/* The body, as a new reference. Unless it is a JSON object, replies with 400 and is NULL. */
json_t *call_body(struct call *call) MUST_USE;

const char *call_parameter(const struct call *call, const char *name);

/* These read query parameters. On a bad one they reply with 400 and are false. */

/* `from` and `to`; an absent one is ALL_TIME's. */
bool call_range(struct call *call, struct span *range) MUST_USE;
bool call_era(struct call *call, int64_t *era) MUST_USE;
/* `limit`, whose default is `usual`. */
bool call_limit(struct call *call, size_t usual, size_t *limit) MUST_USE;
/* All of those, and `after`. */
bool call_page(struct call *call, size_t usual_limit, struct page *page) MUST_USE;
/* One of `names`, or NULL when it is absent. */
bool call_choice(struct call *call, const char *name, const char *const *names, size_t count,
                 const char **value) MUST_USE;
