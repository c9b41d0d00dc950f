/* One request on a server's connection: its limits, its body, and its answer's headers. */
#include <poll.h>
#include <string.h>
#include <sys/socket.h>

#include "api/body.h"
#include "api/headers.h"
#include "api/local_user.h"
#include "api/server_state.h"
#include "core/memory.h"
#include "core/timestamp.h"

/* libmicrohttpd itself refuses, in HTML, a head that does not fit in its 32 KiB. */
#define URL_MAX_BYTES 8192
#define HEAD_MAX_BYTES 16384
#define BODY_MAX_BYTES 16384
/* No answer can be sent in the middle of a body, so one in chunks is read on this far. */
#define BODY_READ_MAX_BYTES ((size_t)1 << 20)

static struct visit *visit_of(struct MHD_Connection *connection)
{
    return MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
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

    struct seat *seat = visit_of(connection)->seat;
    seat_enter(seat, SEAT_READING, timestamp_monotonic());
    struct MHD_Response *reply = body_take(&response, seat);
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

/* Its status is 0 when there is nothing against the request's line and headers. */
static struct response judge_head(const struct visit *visit, struct MHD_Connection *connection)
{
    if (visit->url_too_long)
        return response_problem(MHD_HTTP_URI_TOO_LONG, "a URL may have at most %d bytes",
                                URL_MAX_BYTES);
    if (MHD_get_connection_info(connection, MHD_CONNECTION_INFO_REQUEST_HEADER_SIZE)->header_size >
        HEAD_MAX_BYTES)
        return response_problem(MHD_HTTP_REQUEST_HEADER_FIELDS_TOO_LARGE,
                                "a request's line and headers may have at most %d bytes",
                                HEAD_MAX_BYTES);
    const char *length = header(connection, MHD_HTTP_HEADER_CONTENT_LENGTH);
    if (length && strtoull(length, NULL, 10) > BODY_MAX_BYTES)
        return too_large();
    return (struct response){0};
}

static bool take_part(struct visit *visit, const char *bytes, size_t size)
{
    if (visit->body_size + size <= BODY_MAX_BYTES) {
        visit->body = memory_resize(visit->body, visit->body_size + size, 1);
        memcpy(visit->body + visit->body_size, bytes, size);
    }
    visit->body_size += size;
    return visit->body_size <= BODY_READ_MAX_BYTES;
}

/* The only place that sees the URL whole. */
void *request_measure_url(void *context, const char *url, struct MHD_Connection *connection)
{
    (void)context;
    visit_of(connection)->url_too_long = url && strlen(url) > URL_MAX_BYTES;
    return NULL;
}

/* Called first with the headers, then with each part of the body, then once more with none. */
enum MHD_Result request_handle(void *context, struct MHD_Connection *connection, const char *path,
                               const char *method, const char *version, const char *bytes,
                               size_t *size, void **state)
{
    (void)version;
    struct server *server = context;
    struct visit *visit = *state;
    if (!visit) {
        *state = visit = visit_of(connection);
        server->requests++;
        if (visit->tls && !tls_admits(visit->tls, session_of(connection)))
            return MHD_NO;
        struct response refusal = judge_head(visit, connection);
        return refusal.status ? send_response(server, connection, method, refusal) : MHD_YES;
    }
    if (*size > 0) {
        bool taken = take_part(visit, bytes, *size);
        *size = 0;
        return taken ? MHD_YES : MHD_NO;
    }

    seat_enter(visit->seat, SEAT_WORKING, timestamp_monotonic());
    if (visit->body_size > BODY_MAX_BYTES)
        return send_response(server, connection, method, too_large());
    if (is_preflight(connection, method))
        return send_response(server, connection, method, answer_preflight(server, connection));
    struct identity peer = server->local ? identify_peer(connection) : (struct identity){0};
    struct request request = {.method = method,
                              .path = path,
                              .authorization = header(connection, MHD_HTTP_HEADER_AUTHORIZATION),
                              .identity = server->local ? &peer : NULL,
                              .peer = visit->peer,
                              .body = visit->body,
                              .body_size = visit->body_size,
                              .last_event_id = header(connection, "Last-Event-ID"),
                              .abandoned = is_abandoned,
                              .parameter = query_parameter,
                              .parameter_count = (size_t)MHD_get_connection_values(
                                  connection, MHD_GET_ARGUMENT_KIND, NULL, NULL),
                              .context = connection};
    return send_response(server, connection, method, api_answer(server->api, &request));
}

void request_end(void *context, struct MHD_Connection *connection, void **state,
                 enum MHD_RequestTerminationCode why)
{
    (void)connection, (void)why;
    struct server *server = context;
    struct visit *visit = *state;
    if (!visit)
        return;
    server->requests--;
    free(visit->body);
    visit->body = NULL;
    visit->body_size = 0;
    seat_enter(visit->seat, SEAT_ASKING, timestamp_monotonic());
    *state = NULL;
}
