/* The TLS of one connection. libmosquitto is given a context of ours, since its own reports every
 * failure alike. The chain and the host's name are always verified. */
#pragma once

#include "transports/mqtt/credentials.h"

struct handshake {
    SSL_CTX *context;
    const struct credentials *credentials;
    const char *host;
    bool finished;
    bool certificate_wanted; /* the broker has asked for the client's */
    struct error refusal;    /* by either side; empty while there is none */
};

/* It must stay where it is, and so must what it is given, until it is cleared. */
bool handshake_prepare(struct handshake *handshake, const struct credentials *credentials,
                       const char *host) MUST_USE;
void handshake_clear(struct handshake *handshake);
