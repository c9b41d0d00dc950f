/* A command's way to the REST API: through the daemon's control socket, or else the database. */
#pragma once

#include "config/config.h"
#include "daemon/cli/command.h"
#include "daemon/cli/exchange.h"

#define API_PREFIX "/api/v1"

enum client_need {
    CLIENT_NEEDS_DAEMON,
    CLIENT_NEEDS_DATA, /* with no daemon it uses the database, and says so on standard error */
};

struct client {
    struct config *config;
    enum client_need need;
    struct offline *offline; /* NULL until a request finds that no daemon runs */
};

/* Reads the settings. A client that starts out zeroed may be closed whether or not it opened. */
bool client_open(struct client *client, const struct invocation *invocation, enum client_need need,
                 struct error *error) MUST_USE;
void client_close(struct client *client);
#define AUTO_CLIENT CLEANUP(client_close) struct client

/* True when there is a reply, whatever its status. */
bool client_exchange(struct client *client, const struct client_request *request,
                     struct client_reply *reply, struct error *error) MUST_USE;

/* The body of a successful reply. Otherwise NULL, with the API's own words as the error. */
json_t *client_call(struct client *client, const struct client_request *request,
                    struct error *error) MUST_USE;

/* The same for a request with a sink: true once that has had all of the body. */
bool client_download(struct client *client, const struct client_request *request,
                     struct error *error) MUST_USE;
