/* Serves the API over HTTP or HTTPS, with a thread for each connection. */
#pragma once

#include "api/api.h"
#include "api/tls.h"

struct server;

/* Takes over the listening socket, even when it fails. With `local`, the socket is a Unix one
 * whose file mode is the access control: its callers are admins, named by their user.
 * `tls` is NULL for plain HTTP. */
struct server *server_start(const struct api *api, int listener, bool local, struct tls *tls,
                            struct error *error) MUST_USE;

/* For the connections to come. It cannot turn TLS on or off. */
void server_renew(struct server *server, struct tls *tls);

/* The web pages that may call it, with a blank between each two; at first, none. */
void server_allow_origins(struct server *server, const char *origins);

/* Gives answers a moment to go out, then cuts them off, and waits for the handlers. */
void server_stop(struct server *server);
