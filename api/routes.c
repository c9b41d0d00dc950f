/* Which request goes to which handler, and who may make it. Each is audited from here, so that
 * no handler can forget to. */
#include <microhttpd.h>
#include <string.h>

#include "api/files.h"
#include "api/handlers.h"
#include "api/last_poll.h"
#include "core/log.h"
#include "storage/devices.h"

#define PREFIX "/api/v1"

/* In place of a role: the route needs no token, and so is not audited from here. */
#define ANYONE ROLE_COUNT

struct route {
    const char *method;
    const char *path; /* with at most one {...} */
    enum role least_role;
    void (*handle)(struct call *call);
};

static const struct route routes[] = {
    {"GET", PREFIX "/status", ROLE_VIEWER, get_status},
    {"GET", PREFIX "/changes", ROLE_VIEWER, get_changes},
    {"GET", PREFIX "/stream", ROLE_VIEWER, get_stream},
    {"GET", PREFIX "/metrics", ROLE_VIEWER, get_metrics},
    {"GET", "/metrics", ROLE_VIEWER, get_metrics},
    {"GET", PREFIX "/devices", ROLE_VIEWER, get_devices},
    {"GET", PREFIX "/devices/{device}", ROLE_VIEWER, get_device},
    {"GET", PREFIX "/devices/{device}/settings", ROLE_VIEWER, get_settings},
    {"GET", PREFIX "/devices/{device}/waveform", ROLE_VIEWER, get_waveform},
    {"GET", PREFIX "/devices/{device}/export", ROLE_VIEWER, get_export},
    {"GET", PREFIX "/devices/{device}/beats", ROLE_VIEWER, get_beats},
    {"GET", PREFIX "/devices/{device}/episodes", ROLE_VIEWER, get_episodes},
    {"GET", PREFIX "/devices/{device}/markers", ROLE_VIEWER, get_markers},
    {"GET", PREFIX "/devices/{device}/measurements", ROLE_VIEWER, get_measurements},
    {"GET", PREFIX "/devices/{device}/trends", ROLE_VIEWER, get_trends},
    {"GET", PREFIX "/devices/{device}/histograms", ROLE_VIEWER, get_histograms},
    {"GET", PREFIX "/devices/{device}/interrogations", ROLE_VIEWER, get_interrogations},
    {"GET", PREFIX "/devices/{device}/settings/history", ROLE_VIEWER, get_settings_history},
    {"POST", PREFIX "/devices/{device}/interrogate", ROLE_CLINICIAN, post_interrogate},
    {"POST", PREFIX "/devices/{device}/symptom", ROLE_CLINICIAN, post_symptom},
    {"GET", PREFIX "/alerts", ROLE_VIEWER, get_alerts},
    {"GET", PREFIX "/alerts/{alert}", ROLE_VIEWER, get_alert},
    {"GET", PREFIX "/alerts/{alert}/strip", ROLE_VIEWER, get_strip},
    {"GET", PREFIX "/alerts/{alert}/report", ROLE_VIEWER, get_report},
    {"POST", PREFIX "/alerts/{alert}/ack", ROLE_CLINICIAN, post_ack},
    {"POST", PREFIX "/alerts/{alert}/snooze", ROLE_CLINICIAN, post_snooze},
    {"GET", PREFIX "/patient", ROLE_VIEWER, get_patient},
    {"PUT", PREFIX "/patient", ROLE_CLINICIAN, put_patient},
    {"GET", PREFIX "/devices/{device}/thresholds", ROLE_VIEWER, get_thresholds},
    {"PATCH", PREFIX "/devices/{device}/thresholds", ROLE_CLINICIAN, patch_thresholds},
    {"GET", PREFIX "/devices/{device}/programming", ROLE_VIEWER, get_programmability},
    {"POST", PREFIX "/devices/{device}/programming", ROLE_CLINICIAN, post_programming},
    {"GET", PREFIX "/programming/{request}", ROLE_VIEWER, get_programming},
    {"POST", PREFIX "/programming/{request}/confirm", ROLE_CLINICIAN, post_confirm},
    {"POST", PREFIX "/devices/{device}/recordings", ROLE_CLINICIAN, post_recording},
    {"GET", PREFIX "/recordings", ROLE_VIEWER, get_recordings},
    {"GET", PREFIX "/recordings/{recording}", ROLE_VIEWER, get_recording},
    {"PATCH", PREFIX "/recordings/{recording}", ROLE_CLINICIAN, patch_recording},
    {"DELETE", PREFIX "/recordings/{recording}", ROLE_CLINICIAN, delete_recording},
    {"POST", PREFIX "/recordings/{recording}/stop", ROLE_CLINICIAN, post_recording_stop},
    {"GET", PREFIX "/audit", ROLE_CLINICIAN, get_audit},
    {"POST", PREFIX "/session", ANYONE, post_session},
    {"GET", PREFIX "/session", ROLE_VIEWER, get_session},
    {"DELETE", PREFIX "/session", ROLE_VIEWER, delete_session},
    {"POST", PREFIX "/session/password", ROLE_VIEWER, post_session_password},
    {"GET", PREFIX "/accounts", ROLE_ADMIN, get_accounts},
    {"POST", PREFIX "/accounts", ROLE_ADMIN, post_account},
    {"DELETE", PREFIX "/accounts/{name}", ROLE_ADMIN, delete_account},
    {"POST", PREFIX "/accounts/{name}/password", ROLE_ADMIN, post_account_password},
    {"GET", PREFIX "/tokens", ROLE_ADMIN, get_tokens},
    {"POST", PREFIX "/tokens", ROLE_ADMIN, post_token},
    {"DELETE", PREFIX "/tokens/{name}", ROLE_ADMIN, delete_token},
};

static bool path_matches(const char *pattern, const char *path, struct call *call)
{
    size_t head = strcspn(pattern, "{");
    if (!pattern[head])
        return strcmp(pattern, path) == 0;
    if (strncmp(pattern, path, head) != 0)
        return false;
    size_t length = strcspn(path + head, "/");
    if (length == 0 || length >= sizeof call->subject ||
        strcmp(strchr(pattern, '}') + 1, path + head + length) != 0)
        return false;
    text_format(call->subject, sizeof call->subject, "%.*s", (int)length, path + head);
    return true;
}

static const struct route *find_route(struct call *call)
{
    const char *method = strcmp(call->request->method, "HEAD") ? call->request->method : "GET";
    char allowed[sizeof call->response.header_value] = "";
    for (const struct route *route = routes; route < routes + COUNT_OF(routes); route++) {
        if (!path_matches(route->path, call->request->path, call))
            continue;
        if (strcmp(route->method, method) == 0)
            return route;
        text_append(allowed, sizeof allowed, "%s%s", *allowed ? ", " : "", route->method);
    }
    if (!*allowed) {
        reply_problem(call, MHD_HTTP_NOT_FOUND, "there is no such route");
        return NULL;
    }
    reply_problem(call, MHD_HTTP_METHOD_NOT_ALLOWED, "this route takes %s", allowed);
    call->response.header_name = MHD_HTTP_HEADER_ALLOW;
    text_copy(call->response.header_value, sizeof call->response.header_value, allowed);
    return NULL;
}

bool call_identify(struct call *call)
{
    static const char scheme[] = "Bearer ";
    const char *header = call->request->authorization;
    if (call->request->identity) {
        call->identity = *call->request->identity;
        return true;
    }
    bool given = header && strncasecmp(header, scheme, strlen(scheme)) == 0;
    if (given) {
        const char *token = header + strlen(scheme);
        if (tokens_identify(call->db, token + strspn(token, " "), timestamp_now(), &call->identity))
            return true;
    }
    response_free(&call->response);
    reply_problem(call, MHD_HTTP_UNAUTHORIZED, "%s",
                  given ? "the token is not known, has expired or was revoked"
                        : "send a token in the header 'Authorization: Bearer TOKEN'");
    call->response.header_name = MHD_HTTP_HEADER_WWW_AUTHENTICATE;
    text_copy(call->response.header_value, sizeof call->response.header_value, "Bearer");
    return false;
}

static struct trail_event describe(const struct call *call, const struct route *route,
                                   const char *action)
{
    struct trail_event event = {.action = action};
    const char *path = route->path;
    if (strncmp(path, PREFIX, strlen(PREFIX)) == 0)
        path += strlen(PREFIX);
    text_copy(event.who, sizeof event.who, call->identity.name);
    text_format(event.route, sizeof event.route, "%s %s", route->method, path);
    if (call->device_id)
        text_copy(event.device, sizeof event.device, call->subject);
    return event;
}

static void count(const struct call *call, const struct route *route, const char *action)
{
    struct trail_event event = describe(call, route, action);
    trail_count(call->api->trail, &event, timestamp_monotonic());
}

/* The route, if the call may go on to its handler. Otherwise replies. */
static const struct route *admit(struct call *call)
{
    const struct route *route = find_route(call);
    if (route && route->least_role == ANYONE)
        return route;
    if (!call_identify(call)) {
        if (route && call->request->authorization)
            count(call, route, "denied");
        return NULL;
    }
    if (!route)
        return NULL;
    if (call->identity.role < route->least_role) {
        reply_problem(call, MHD_HTTP_FORBIDDEN, "this needs the role %s, and the token's is %s",
                      role_names[route->least_role], role_names[call->identity.role]);
        count(call, route, "denied");
        return NULL;
    }
    if (strstr(route->path, "{device}")) {
        call->device_id = devices_find(call->db, call->subject);
        if (!call->device_id) {
            reply_problem(call, MHD_HTTP_NOT_FOUND, "there is no device '%s'", call->subject);
            return NULL;
        }
    }
    return route;
}

struct response response_unreadable(const struct error *error)
{
    log_error("cannot answer a request: %s", error->message);
    return response_problem(MHD_HTTP_SERVICE_UNAVAILABLE,
                            "the database cannot be read; the gateway's log says why");
}

static void change(struct call *call, const struct route *route)
{
    if (route->least_role == ANYONE) {
        route->handle(call);
        return;
    }
    struct trail_event event = describe(call, route, "change");
    /* Whatever else stands there names nothing, and may be a token pasted in the wrong place. */
    const char *subject = text_is_name(call->subject) ? call->subject : "";
    int64_t handle = trail_begin(call->api->trail, &event, subject);
    if (!handle) {
        reply_problem(call, MHD_HTTP_SERVICE_UNAVAILABLE, "it could not be audited; try again");
        return;
    }
    route->handle(call);
    trail_end(call->api->trail, handle, &event, subject, call->response.status);
}

struct response api_answer(const struct api *api, const struct request *request)
{
    struct call call = {.api = api, .request = request};
    struct error error;
    if (reply_if_file(&call))
        return call.response;
    if (strcmp(request->path, "/healthz") == 0 || strcmp(request->path, PREFIX "/healthz") == 0) {
        struct writer_health health = writer_health(api->writer);
        if (writer_is_stuck(&health))
            return response_problem(MHD_HTTP_SERVICE_UNAVAILABLE, "the gateway cannot store");
        reply_json(&call, json_pack("{sb}", "ok", true));
        return call.response;
    }

    bool polls =
        strcmp(request->path, PREFIX "/changes") == 0 && strcmp(request->method, "GET") == 0;
    if (polls && last_poll_recall(&call)) {
        count(&call, find_route(&call), "read");
        return call.response;
    }

    call.db = readers_begin(api->readers, &error);
    if (!call.db)
        return response_unreadable(&error);
    const struct route *route = admit(&call);
    bool reads = route && strcmp(route->method, "GET") == 0;
    if (reads)
        route->handle(&call);
    if (!readers_end(api->readers, call.db, &error)) {
        response_free(&call.response);
        call.response = response_unreadable(&error);
        route = NULL;
    }
    /* A change waits for the disk, so it must not keep a reader from others meanwhile. */
    call.db = NULL;
    if (call.finish)
        call.finish(&call);
    if (polls)
        last_poll_keep(&call);
    if (route && !reads)
        change(&call, route);
    else if (route && route->least_role != ANYONE && call.response.status < MHD_HTTP_BAD_REQUEST)
        count(&call, route, "read");
    return call.response;
}
