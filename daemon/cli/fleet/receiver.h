/* Feeds a fleet from a broker. Each second it also sends itself an echo through the queue that
 * alerts take. Only time between prompt echoes counts as listening, so neither a dead line, nor a
 * stalled broker, nor a backlog makes a gateway overdue. */
#pragma once

#include "daemon/cli/fleet/model.h"
#include "transports/mqtt/broker.h"

struct receiver;

struct receiver_listener {
    void *context;
    void (*connected)(void *context, bool session_resumed);
    /* `trouble` is NULL when the fleet has begun to hear, before any gateway is told of. */
    void (*hearing)(void *context, const char *trouble);
    void (*refused)(void *context, const char *topic, const struct error *cause);
};

/* `name` follows NAME_RULE, and names the lasting session. `broker` must outlive the receiver. */
struct receiver *receiver_new(const struct broker *broker, const char *name, struct fleet *fleet,
                              struct receiver_listener listener) MUST_USE;
void receiver_free(struct receiver *receiver);

/* Works for a fraction of a second, or until `wake_fd` (or -1) is readable. */
void receiver_wait(struct receiver *receiver, int wake_fd);

/* True when, since it last heard, every address has failed or the echo has stayed away. */
bool receiver_has_failed(const struct receiver *receiver);

/* Why the fleet is not hearing. */
const char *receiver_trouble(const struct receiver *receiver);
