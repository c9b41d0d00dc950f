#include "api/server.h"

#include <microhttpd.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "api/headers.h"
#include "api/local_user.h"
#include "core/memory.h"
#include "core/timestamp.h"

#define CONNECTIONS_MAX 128U
/* libmicrohttpd's default is never, and idle clients would then use up the connections. */
#define IDLE_TIMEOUT_S 30U
#define BODY_MAX_BYTES 16384
#define THREAD_STACK_BYTES ((size_t)512 << 10)
#define STREAM_BUFFER_BYTES ((size_t)32 << 10)
/* A server that stops gives requests this long to finish. The event loop waits meanwhile. */
#define GRACE_US (250 * US_PER_MS)
#define GRACE_STEP_US 2000

struct server {
    const struct api *api;
    bool local;
    struct MHD_Daemon *daemon;
    atomic_int requests;  /* begun, and not yet answered in full */
    pthread_mutex_t lock; /* guards the rest */
    char *origins;
};

struct upload {
    size_t size;
    char *bytes;
};

struct download {
    struct body_stream stream;
    const char *part;
    size_t left;
};

static ssize_t read_download(void *context, uint64_t position, char *to, size_t room)
{
    (void)position;
    struct download *download = context;
    if (download->left == 0)
        download->part = download->stream.next(download->stream.state, &download->left);
    if (!download->part)
        return MHD_CONTENT_READER_END_OF_STREAM;
    size_t size = MIN(room, download->left);
    memcpy(to, download->part, size);
    download->part += size;
    download->left -= size;
    return (ssize_t)size;
}

static void free_download(void *context)
{
    struct download *download = context;
    download->stream.free(download->stream.state);
    free(download);
}

static struct MHD_Response *take_body(struct response *response)
{
    if (response->text)
        return MHD_create_response_from_buffer(strlen(response->text), response->text,
                                               MHD_RESPMEM_MUST_FREE);
    struct download *download = memory_new(1, sizeof *download);
    download->stream = response->stream;
    return MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, STREAM_BUFFER_BYTES, read_download,
                                             download, free_download);
}

static const char *header(struct MHD_Connection *connection, const char *name)
{
    return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

/* The request's origin if it is listed; otherwise NULL. */
static const char *allowed_origin(struct server *server, struct MHD_Connection *connection)
{
    const char *origin = header(connection, MHD_HTTP_HEADER_ORIGIN);
    pthread_mutex_lock(&server->lock);
    bool allowed = server->origins && cors_allows(server->origins, origin);
    pthread_mutex_unlock(&server->lock);
    return allowed ? origin : NULL;
}

static bool is_preflight(struct MHD_Connection *connection, const char *method)
{
    return strcmp(method, "OPTIONS") == 0 && header(connection, MHD_HTTP_HEADER_ORIGIN) &&
           header(connection, "Access-Control-Request-Method");
}

/* A browser sends no token with it. It is the same for every path, and so tells nothing. */
static struct response answer_preflight(struct server *server, struct MHD_Connection *connection)
{
    if (!allowed_origin(server, connection))
        return response_problem(MHD_HTTP_FORBIDDEN,
                                "this origin is not among the settings' allowed_origins");
    return (struct response){
        .status = MHD_HTTP_NO_CONTENT, .content_type = "text/plain", .text = memory_new(1, 1)};
}

static enum MHD_Result send_response(struct server *server, struct MHD_Connection *connection,
                                     const char *method, struct response response)
{
    char tag[ETAG_SIZE] = "";
    if (response.status == MHD_HTTP_OK && response.text &&
        (strcmp(method, "GET") == 0 || strcmp(method, "HEAD") == 0))
        etag_make(response.text, strlen(response.text), tag);
    /* libmicrohttpd then leaves the body out, and still gives its length, as RFC 9110 asks. */
    if (*tag && etag_matches(tag, header(connection, MHD_HTTP_HEADER_IF_NONE_MATCH)))
        response.status = MHD_HTTP_NOT_MODIFIED;

    struct MHD_Response *reply = take_body(&response);
    if (!reply)
        return MHD_NO;
    MHD_add_response_header(reply, MHD_HTTP_HEADER_CONTENT_TYPE, response.content_type);
    MHD_add_response_header(reply, MHD_HTTP_HEADER_CACHE_CONTROL, "no-store");
    MHD_add_response_header(reply, MHD_HTTP_HEADER_X_CONTENT_TYPE_OPTIONS, "nosniff");
    MHD_add_response_header(reply, "Content-Security-Policy", CONTENT_SECURITY_POLICY);
    if (*response.file_name) {
        char disposition[2 * sizeof response.file_name];
        text_format(disposition, sizeof disposition, "attachment; filename=\"%s\"",
                    response.file_name);
        MHD_add_response_header(reply, MHD_HTTP_HEADER_CONTENT_DISPOSITION, disposition);
    }
    if (response.header_name)
        MHD_add_response_header(reply, response.header_name, response.header_value);
    if (*tag)
        MHD_add_response_header(reply, MHD_HTTP_HEADER_ETAG, tag);
    MHD_add_response_header(reply, MHD_HTTP_HEADER_VARY, MHD_HTTP_HEADER_ORIGIN);
    const char *origin = allowed_origin(server, connection);
    if (origin)
        cors_add_headers(reply, origin, is_preflight(connection, method));
    enum MHD_Result result = MHD_queue_response(connection, response.status, reply);
    MHD_destroy_response(reply);
    return result;
}

static const char *query_parameter(const void *connection, const char *name)
{
    return MHD_lookup_connection_value((struct MHD_Connection *)connection, MHD_GET_ARGUMENT_KIND,
                                       name);
}

static int socket_of(struct MHD_Connection *connection)
{
    return MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
}

static bool is_abandoned(const void *connection)
{
    struct pollfd end = {.fd = socket_of((struct MHD_Connection *)connection), .events = POLLRDHUP};
    return poll(&end, 1, 0) > 0;
}

static struct identity identify_peer(struct MHD_Connection *connection)
{
    struct ucred peer = {.uid = (uid_t)-1};
    socklen_t size = sizeof peer;
    getsockopt(socket_of(connection), SOL_SOCKET, SO_PEERCRED, &peer, &size);
    return local_user(peer.uid);
}

static struct response too_large(void)
{
    return response_problem(MHD_HTTP_CONTENT_TOO_LARGE, "a body may have at most %d bytes",
                            BODY_MAX_BYTES);
}

/* Called first with the headers, then with each part of the body, then once more with none. */
static enum MHD_Result handle(void *context, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version, const char *bytes,
                              size_t *size, void **state)
{
    (void)version;
    struct server *server = context;
    struct upload *upload = *state;
    if (!upload) {
        const char *length = header(connection, MHD_HTTP_HEADER_CONTENT_LENGTH);
        int64_t declared;
        if (length && text_to_integer(length, &declared) && declared > BODY_MAX_BYTES)
            return send_response(server, connection, method, too_large());
        *state = memory_new(1, sizeof *upload);
        server->requests++;
        return MHD_YES;
    }
    if (*size > 0) {
        /* A chunked body that grows too large can only be cut off: no reply may be queued now. */
        if (*size > BODY_MAX_BYTES - upload->size)
            return MHD_NO;
        upload->bytes = memory_resize(upload->bytes, upload->size + *size, 1);
        memcpy(upload->bytes + upload->size, bytes, *size);
        upload->size += *size;
        *size = 0;
        return MHD_YES;
    }

    if (is_preflight(connection, method))
        return send_response(server, connection, method, answer_preflight(server, connection));
    struct identity peer = server->local ? identify_peer(connection) : (struct identity){0};
    struct request request = {.method = method,
                              .path = path,
                              .authorization = header(connection, MHD_HTTP_HEADER_AUTHORIZATION),
                              .identity = server->local ? &peer : NULL,
                              .body = upload->bytes,
                              .body_size = upload->size,
                              .last_event_id = header(connection, "Last-Event-ID"),
                              .abandoned = is_abandoned,
                              .parameter = query_parameter,
                              .context = connection};
    return send_response(server, connection, method, api_answer(server->api, &request));
}

static void forget_upload(void *context, struct MHD_Connection *connection, void **state,
                          enum MHD_RequestTerminationCode why)
{
    (void)connection, (void)why;
    struct server *server = context;
    struct upload *upload = *state;
    if (!upload)
        return;
    server->requests--;
    free(upload->bytes);
    free(upload);
    *state = NULL;
}

struct server *server_start(const struct api *api, int listener, bool local, struct error *error)
{
    struct server *server = memory_new(1, sizeof *server);
    *server = (struct server){.api = api, .local = local, .lock = PTHREAD_MUTEX_INITIALIZER};
    server->daemon = MHD_start_daemon(
        MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL,
        handle, server, MHD_OPTION_LISTEN_SOCKET, listener, MHD_OPTION_CONNECTION_LIMIT,
        CONNECTIONS_MAX, MHD_OPTION_CONNECTION_TIMEOUT, IDLE_TIMEOUT_S,
        MHD_OPTION_THREAD_STACK_SIZE, THREAD_STACK_BYTES, MHD_OPTION_NOTIFY_COMPLETED,
        forget_upload, server, MHD_OPTION_END);
    if (server->daemon)
        return server;
    error_format(error, "cannot start the HTTP server");
    free(server);
    return NULL;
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
    free(server->origins);
    free(server);
}
