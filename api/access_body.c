#include "api/access_body.h"

#include <microhttpd.h>
#include <string.h>

#include "api/password.h"

static bool is_among(const char *name, const char *const *fields)
{
    while (*fields && strcmp(*fields, name) != 0)
        fields++;
    return *fields != NULL;
}

json_t *access_body(struct call *call, const char *const *fields)
{
    json_t *body = call_body(call);
    for (void *at = json_object_iter(body); at; at = json_object_iter_next(body, at)) {
        if (is_among(json_object_iter_key(at), fields))
            continue;
        struct error known = {""};
        for (size_t i = 0; fields[i]; i++)
            text_append(known.message, sizeof known.message, "%s%s", i ? ", " : "", fields[i]);
        reply_bad_parameter(call, "body", "'%.40s' is not one of its fields: %s",
                            json_object_iter_key(at), known.message);
        json_decref(body);
        return NULL;
    }
    return body;
}

const char *access_text(struct call *call, const json_t *body, const char *field)
{
    const char *text = json_string_value(json_object_get(body, field));
    if (!text)
        reply_bad_parameter(call, field, "it must be given, as text");
    return text;
}

void reply_too_soon(struct call *call, int64_t wait_us)
{
    long long wait_s = (wait_us + US_PER_S - 1) / US_PER_S;
    reply_problem(call, MHD_HTTP_TOO_MANY_REQUESTS, "too many tries; wait %lld s", wait_s);
    call->response.header_name = MHD_HTTP_HEADER_RETRY_AFTER;
    text_format(call->response.header_value, sizeof call->response.header_value, "%lld", wait_s);
}

bool access_turn(struct call *call)
{
    if (guard_enter(call->api->guard))
        return true;
    reply_too_soon(call, US_PER_S);
    return false;
}

bool access_new_password(struct call *call, const json_t *body, const char *field,
                         char hash[PASSWORD_HASH_SIZE])
{
    struct error error;
    const char *password = access_text(call, body, field);
    if (!password)
        return false;
    if (!password_check(password, &error)) {
        reply_bad_parameter(call, field, "%s", error.message);
        return false;
    }
    if (!access_turn(call))
        return false;
    bool hashed = password_hash(password, hash, &error);
    guard_leave(call->api->guard);
    if (!hashed)
        reply_problem(call, MHD_HTTP_SERVICE_UNAVAILABLE, "%s", error.message);
    return hashed;
}
