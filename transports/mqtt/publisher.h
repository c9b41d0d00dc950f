/* Sends the outbox to the broker, in order and at least once, from a thread of its own, and keeps
 * the gateway's retained status there. It reconnects for ever. */
#pragma once

#include "transports/mqtt/connection.h"

struct publisher;

/* Called on the publisher's thread. */
struct publisher_source {
    void *context;
    /* Hands `send` up to `limit` waiting messages, in order. `after` is the id of the last that
     * this connection has sent; or 0, which is no message's id. */
    void (*read)(void *context, int64_t after, size_t limit,
                 void (*send)(void *, int64_t id, const char *topic, const char *payload),
                 void *send_context);
    /* The broker has confirmed this one. */
    void (*delivered)(void *context, int64_t id);
    /* The status message, which the publisher frees; NULL when there is none just now. It must
     * hold `session`, as the will does, so that the late will of an earlier one can be told. */
    char *(*status)(void *context, const char *session);
};

/* The broker's credentials must outlive it. */
struct publisher *publisher_start(const struct broker *broker, const char *gateway, int status_s,
                                  struct publisher_source source, struct error *error) MUST_USE;

/* Gives waiting messages a moment to go out, says that the gateway is offline, and frees. */
void publisher_stop(struct publisher *publisher);

/* These may be called from any thread. */
void publisher_wake(struct publisher *publisher); /* the outbox may have grown */
void publisher_refresh_status(struct publisher *publisher);
struct connection_health publisher_health(struct publisher *publisher);
