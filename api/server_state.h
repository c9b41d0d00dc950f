/* What server.c and server_request.c share. For them alone. */
#pragma once

#include <microhttpd.h>
#include <pthread.h>
#include <stdatomic.h>

#include "api/seats.h"
#include "api/server.h"

struct server {
    const struct api *api;
    bool local;
    struct MHD_Daemon *daemon;
    struct seats *seats;
    atomic_int requests;  /* begun, and not yet answered in full */
    pthread_mutex_t lock; /* guards the rest */
    char *origins;
    struct tls *tls;
};

/* A connection, and the request that it is on. */
struct visit {
    struct seat *seat;
    struct peer peer;
    struct tls *tls;
    bool url_too_long;
    size_t body_size; /* beyond the limit, it is only counted */
    char *body;
};

static inline int socket_of(struct MHD_Connection *connection)
{
    return MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
}

static inline gnutls_session_t session_of(struct MHD_Connection *connection)
{
    return MHD_get_connection_info(connection, MHD_CONNECTION_INFO_GNUTLS_SESSION)->tls_session;
}

/* libmicrohttpd's callbacks, in the order of their calls. `context` is the server. */
void *request_measure_url(void *context, const char *url, struct MHD_Connection *connection);
enum MHD_Result request_handle(void *context, struct MHD_Connection *connection, const char *path,
                               const char *method, const char *version, const char *bytes,
                               size_t *size, void **state);
void request_end(void *context, struct MHD_Connection *connection, void **state,
                 enum MHD_RequestTerminationCode why);
