/* One connection to a broker, driven by the caller's thread. libmosquitto's own thread and
 * reconnection are not used: they can stop for good, and its queue has no limit. */
#pragma once

#include <signal.h>

#include "core/error.h"

/* Ends a connect() that is blocking in session_open, when sent to its thread. */
#define SESSION_INTERRUPT SIGURG
/* The most messages that may await the broker's confirmation. */
#define SESSION_WINDOW 16

struct broker {
    char host[256];
    int port;
    char username[256]; /* empty for none */
    char password[256];
};

struct session;

struct session_options {
    const struct broker *broker;
    const char *client_id;
    const char *will_topic, *will; /* retained */
    /* Called from session_wait with the tag that was given to session_publish. */
    void (*confirmed)(void *context, int64_t tag);
    void *context;
};

struct session *session_open(const struct session_options *options, struct error *error) MUST_USE;

/* With `goodbye`, the broker does not publish the will. */
void session_close(struct session *session, bool goodbye);

/* Does the network's work for up to `timeout_ms`, or until `wake_fd` is readable. False when the
 * connection is lost or refused, or the broker has stopped answering. */
bool session_wait(struct session *session, int wake_fd, int timeout_ms,
                  struct error *error) MUST_USE;

bool session_accepted(const struct session *session);
size_t session_unconfirmed(const struct session *session);

/* At QoS 1. There must be room in the window. A failure shows in the next session_wait. */
void session_publish(struct session *session, const char *topic, const char *payload, bool retain,
                     int64_t tag);
