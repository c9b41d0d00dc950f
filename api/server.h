/* Serves the API over HTTP, with a thread for each connection. */
#pragma once

#include "api/api.h"

struct server;

/* Takes over the listening socket, even when it fails. With `local`, the socket is a Unix one
 * whose file mode is the access control: its callers are admins, named by their user. */
struct server *server_start(const struct api *api, int listener, bool local,
                            struct error *error) MUST_USE;

/* The web pages that may call it, with a blank between each two; at first, none. */
void server_allow_origins(struct server *server, const char *origins);

/* Gives answers a moment to go out, then cuts them off, and waits for the handlers. */
void server_stop(struct server *server);
