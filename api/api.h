/* The REST API, apart from how requests reach it. Any number of threads may call it at once. */
#pragma once

#include "api/feed.h"
#include "api/guard.h"
#include "api/peer.h"
#include "api/trail.h"
#include "core/programming.h"
#include "core/thresholds.h"
#include "storage/readers.h"
#include "storage/tokens.h"
#include "storage/writer.h"

struct programmability {
    bool enabled;         /* by the device's settings */
    struct error trouble; /* why it cannot be programmed now; empty when it can */
    struct parameter_ranges ranges;
};

/* What the API asks of the running gateway. Called from the API's threads. */
struct api_host {
    void *context;
    struct feed (*feed)(void *context);
    /* Add what is not in the database to these objects. */
    void (*describe_gateway)(void *context, json_t *status);
    void (*describe_device)(void *context, const char *device, json_t *description);
    /* Asks the device, without waiting for its answer. NULL where no daemon runs. */
    bool (*interrogate)(void *context, const char *device, struct error *why_not);
    /* True while a server is being stopped, which waits for its requests. */
    bool (*closing)(void *context);
    void (*programmability)(void *context, const char *device, struct programmability *result);
    /* Takes a request whose confirmation is stored. Returns at once, and stores the outcome. */
    void (*program)(void *context, const struct programming *request);
    /* For recordings; NULL where no daemon runs. A device that sends its signal only on request is
     * asked for it until the time last given. */
    bool (*can_record)(void *context, const char *device, struct error *why_not);
    void (*want_signal)(void *context, const char *device, int64_t until_us);
    /* The settings file's thresholds; false when it names no such device. */
    bool (*default_thresholds)(void *context, const char *device, struct thresholds *defaults);
    /* Puts the stored thresholds in force. NULL where no daemon runs. */
    bool (*apply_thresholds)(void *context, struct error *error);
};

struct api {
    struct readers *readers;
    struct writer *writer;
    struct standin *standin; /* NULL where no daemon runs */
    struct api_host host;
    struct trail *trail;
    struct guard *guard;
    struct live *live; /* NULL where no daemon runs */
};

struct request {
    const char *method;
    const char *path;                /* decoded, without the query */
    const char *authorization;       /* the header, or NULL */
    const struct identity *identity; /* when the way in already proves one; otherwise NULL */
    struct peer peer;
    const char *body;
    size_t body_size;
    /* A query parameter, decoded; NULL when it is absent. */
    const char *(*parameter)(const void *context, const char *name);
    size_t parameter_count; /* 0 when it is not known */
    const void *context;
    /* For requests that wait. The request's texts and context last until its answer is sent. */
    const char *last_event_id; /* the header, or NULL */
    bool (*abandoned)(const void *context);
};

/* A body that is made as it is sent. */
struct body_stream {
    void *state;
    /* The next part, which lasts until the next call; NULL at the end. */
    const char *(*next)(void *state, size_t *size);
    void (*free)(void *state);
};

struct response {
    unsigned status;
    const char *content_type;
    const char *header_name; /* one more header, or NULL */
    char header_value[64];
    char file_name[2 * NAME_SIZE]; /* to save it under, of NAME_RULE's characters; or empty */
    char *text;                    /* the body, unless it is a stream */
    struct body_stream stream;
};

struct response api_answer(const struct api *api, const struct request *request);

/* An RFC 9457 problem. */
struct response response_problem(unsigned status, const char *format, ...) PRINTF_LIKE(2, 3);

void response_free(struct response *response);
