/* Keeps a session with a broker for ever, on the caller's thread: when one ends, the next address
 * is tried at once, and after a round of failures it rests a little. */
#pragma once

#include "transports/mqtt/session.h"

struct connection;

enum connection_event {
    CONNECTION_UNCHANGED,
    CONNECTION_MADE,   /* a session was accepted */
    CONNECTION_FAILED, /* an attempt failed or the session ended; the will may be changed now */
};

/* Keeps a copy of the options, but not of what they point to. Connects in connection_wait. */
struct connection *connection_new(const struct session_options *options) MUST_USE;
void connection_free(struct connection *connection, bool goodbye);

/* Connects, rests or does the session's work, for up to `timeout_ms` or until `wake_fd` (or -1) is
 * readable. Connecting can take longer: see session_open. Logs what is new. */
enum connection_event connection_wait(struct connection *connection, int wake_fd, int timeout_ms);

/* NULL unless it is accepted. Good until the next connection_wait. */
struct session *connection_session(const struct connection *connection);

struct connection_health {
    bool connected;
    char address[BROKER_TEXT_SIZE + sizeof "[]:65535"]; /* empty unless connected */
    struct error trouble;                               /* why not, for each address */
};

struct connection_health connection_health(const struct connection *connection);
