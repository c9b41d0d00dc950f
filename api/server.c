#include "api/server.h"

#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "api/server_state.h"
#include "core/memory.h"
#include "core/timestamp.h"

/* Those that were dismissed count here until their threads have ended. */
#define CONNECTIONS_MAX (2U * SEATS_MAX)
/* For a client that does not read. libmicrohttpd's default is never. */
#define STALL_TIMEOUT_S ((unsigned)(SEAT_IDLE_US / US_PER_S))
#define THREAD_STACK_BYTES ((size_t)512 << 10)
/* A server that stops gives requests this long to finish. The event loop waits meanwhile. */
#define GRACE_US (250 * US_PER_MS)
#define GRACE_STEP_US 2000

/* Called before a connection's thread starts, and after it has ended but before its socket is
 * closed. */
static void track_connection(void *context, struct MHD_Connection *connection, void **state,
                             enum MHD_ConnectionNotificationCode event)
{
    struct server *server = context;
    struct visit *visit = *state;
    if (event == MHD_CONNECTION_NOTIFY_CLOSED) {
        seat_leave(visit->seat);
        tls_release(visit->tls);
        free(visit);
        return;
    }
    *state = visit = memory_new(1, sizeof *visit);
    visit->peer = peer_of(
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr);
    visit->seat =
        seats_take(server->seats, socket_of(connection), visit->peer, timestamp_monotonic());
    pthread_mutex_lock(&server->lock);
    visit->tls = tls_hold(server->tls);
    pthread_mutex_unlock(&server->lock);
    if (visit->tls && !tls_attach(visit->tls, session_of(connection)))
        shutdown(socket_of(connection), SHUT_RDWR);
}

static void server_free(struct server *server)
{
    seats_free(server->seats);
    tls_release(server->tls);
    free(server->origins);
    free(server);
}

struct server *server_start(const struct api *api, int listener, bool local, struct tls *tls,
                            struct error *error)
{
    struct server *server = memory_new(1, sizeof *server);
    *server = (struct server){.api = api,
                              .local = local,
                              .seats = seats_new(),
                              .lock = PTHREAD_MUTEX_INITIALIZER,
                              .tls = tls_hold(tls)};
    struct MHD_OptionItem tls_options[] = {
        {MHD_OPTION_HTTPS_PRIORITIES, 0, (void *)TLS_PRIORITIES},
        /* libmicrohttpd will not start without a certificate of its own or this in its place. */
        {MHD_OPTION_HTTPS_CERT_CALLBACK2, 0, (void *)tls_no_certificate},
        {MHD_OPTION_END, 0, NULL},
    };
    if (!seats_watch(server->seats))
        close(listener);
    else
        server->daemon = MHD_start_daemon(
            MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC |
                (tls ? MHD_USE_TLS : 0),
            0, NULL, NULL, request_handle, server, MHD_OPTION_LISTEN_SOCKET, listener,
            MHD_OPTION_CONNECTION_LIMIT, CONNECTIONS_MAX, MHD_OPTION_CONNECTION_TIMEOUT,
            STALL_TIMEOUT_S, MHD_OPTION_THREAD_STACK_SIZE, THREAD_STACK_BYTES,
            MHD_OPTION_NOTIFY_CONNECTION, track_connection, server, MHD_OPTION_URI_LOG_CALLBACK,
            request_measure_url, server, MHD_OPTION_NOTIFY_COMPLETED, request_end, server,
            tls ? MHD_OPTION_ARRAY : MHD_OPTION_END, tls_options, MHD_OPTION_END);
    if (server->daemon)
        return server;
    error_format(error, "cannot start the HTTP server");
    server_free(server);
    return NULL;
}

void server_renew(struct server *server, struct tls *tls)
{
    pthread_mutex_lock(&server->lock);
    struct tls *former = server->tls;
    server->tls = tls_hold(tls);
    pthread_mutex_unlock(&server->lock);
    tls_release(former);
}

void server_allow_origins(struct server *server, const char *origins)
{
    pthread_mutex_lock(&server->lock);
    free(server->origins);
    server->origins = memory_copy(origins, strlen(origins) + 1);
    pthread_mutex_unlock(&server->lock);
}

void server_stop(struct server *server)
{
    if (!server)
        return;
    int64_t until_us = timestamp_monotonic() + GRACE_US;
    while (server->requests > 0 && timestamp_monotonic() < until_us)
        usleep(GRACE_STEP_US);
    MHD_stop_daemon(server->daemon);
    server_free(server);
}
