/* One connection to one address of a broker, in MQTT 3.1.1, driven by the caller's thread.
 * libmosquitto's own thread and reconnection are not used: they can stop for good, and its queue
 * has no limit. The process must ignore SIGPIPE. */
#pragma once

#include <signal.h>

#include "core/error.h"
#include "transports/mqtt/broker.h"

/* Ends a wait in session_open, when sent to its thread. So does any other handled signal. */
#define SESSION_INTERRUPT SIGURG
/* The most messages that may await the broker's confirmation. */
#define SESSION_WINDOW 16

struct session;

struct subscription {
    const char *filter;
    int qos; /* 0 or 1 */
};

struct received {
    const char *topic;
    const char *payload; /* `size` bytes, which may be anything */
    size_t size;
    bool retained; /* kept by the broker from before the subscription */
};

/* What they point to must outlive the session. The callbacks come from session_wait. */
struct session_options {
    const struct broker *broker;
    const char *client_id;
    bool lasting; /* the broker keeps subscriptions, and their messages, while the client is away */
    const char *will_topic, *will;                 /* retained; NULL for none */
    const struct subscription *subscriptions;      /* ending with a NULL filter; NULL for none */
    void (*confirmed)(void *context, int64_t tag); /* with the tag given to session_publish */
    /* The broker is told of its arrival in the next session_wait. */
    void (*received)(void *context, const struct received *message);
    void *context;
};

/* `address` is an index into the broker's. Blocks until TCP is connected. */
struct session *session_open(const struct session_options *options, size_t address,
                             struct error *error) MUST_USE;

/* With `goodbye`, the broker does not publish the will. */
void session_close(struct session *session, bool goodbye);

/* Does the network's work for up to `timeout_ms`, or until `wake_fd` is readable. False when the
 * connection is lost or refused, or the broker has stopped answering. Call it every few seconds. */
bool session_wait(struct session *session, int wake_fd, int timeout_ms,
                  struct error *error) MUST_USE;

/* True once the login and every subscription are granted. */
bool session_accepted(const struct session *session);
/* True when the broker still had the lasting session of this client. */
bool session_resumed(const struct session *session);
size_t session_unconfirmed(const struct session *session);

/* At QoS 1. There must be room in the window. A failure shows in the next session_wait. */
void session_publish(struct session *session, const char *topic, const char *payload, bool retain,
                     int64_t tag);
