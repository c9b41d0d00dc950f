/* The routes by which an admin manages accounts and programs' tokens. */
#include <microhttpd.h>

#include "api/access_body.h"
#include "api/handlers.h"
#include "api/holders.h"
#include "formats/json_records.h"

static json_t *holder_json(const struct holder *holder)
{
    const struct identity *identity = &holder->identity;
    json_t *item = json_pack("{ss ss so}", "name", identity->name, "role",
                             role_names[identity->role], "created", json_time(holder->created_us));
    if (identity->kind == HOLDER_TOKEN)
        json_object_set_new(item, "expires", json_time_or_null(identity->expires_us));
    return item;
}

static void add_holder(void *items, const struct holder *holder)
{
    json_array_append_new(items, holder_json(holder));
}

static void list(struct call *call, enum holder_kind kind)
{
    json_t *items = json_array();
    holders_each(call->db, kind, add_holder, items);
    reply_list(call, items, NULL);
}

void get_accounts(struct call *call)
{
    list(call, HOLDER_ACCOUNT);
}

void get_tokens(struct call *call)
{
    list(call, HOLDER_TOKEN);
}

/* Replies with the holder, or with `refused` as the status. */
static bool apply(struct call *call, writer_job *job, struct holder_change *change,
                  unsigned refused)
{
    change->who = call->identity.name;
    if (!call_write(call, job, change))
        return false;
    if (!change->done) {
        reply_problem(call, refused, "%s", change->refusal.message);
        return false;
    }
    json_t *answer = holder_json(&change->holder);
    if (*change->token)
        json_object_set_new(answer, "token", json_string(change->token));
    reply_json(call, answer);
    return true;
}

static bool read_name_and_role(struct call *call, const json_t *body, struct identity *identity)
{
    const char *name = access_text(call, body, "name");
    const char *role = name ? access_text(call, body, "role") : NULL;
    if (!role)
        return false;
    int index = text_index(role, role_names, ROLE_COUNT);
    if (!text_is_name(name)) {
        reply_bad_parameter(call, "name", "it must be " NAME_RULE);
        return false;
    }
    if (index < 0) {
        reply_bad_parameter(call, "role", "it must be viewer, clinician or admin");
        return false;
    }
    text_copy(identity->name, sizeof identity->name, name);
    identity->role = (enum role)index;
    return true;
}

static bool read_expiry(struct call *call, const json_t *body, int64_t *expires_us)
{
    const json_t *given = json_object_get(body, "expires");
    struct error error;
    if (!given || json_is_null(given) ||
        holder_read_expiry(json_is_string(given) ? json_string_value(given) : "", expires_us,
                           &error))
        return true;
    reply_bad_parameter(call, "expires", "%s", error.message);
    return false;
}

void post_account(struct call *call)
{
    struct holder_change change = {.holder.identity.kind = HOLDER_ACCOUNT};
    json_auto_t *body = access_body(call, (const char *const[]){"name", "role", "password", NULL});
    if (body && read_name_and_role(call, body, &change.holder.identity) &&
        access_new_password(call, body, "password", change.holder.password_hash) &&
        apply(call, holder_create, &change, MHD_HTTP_CONFLICT))
        call->response.status = MHD_HTTP_CREATED;
}

void post_token(struct call *call)
{
    struct holder_change change = {.holder.identity.kind = HOLDER_TOKEN};
    json_auto_t *body = access_body(call, (const char *const[]){"name", "role", "expires", NULL});
    if (body && read_name_and_role(call, body, &change.holder.identity) &&
        read_expiry(call, body, &change.holder.identity.expires_us) &&
        apply(call, holder_create, &change, MHD_HTTP_CONFLICT))
        call->response.status = MHD_HTTP_CREATED;
}

/* For the holder that the path names. What is no name finds none, and is not cut down to one. */
static struct holder_change change_of(const struct call *call, enum holder_kind kind)
{
    struct holder_change change = {.holder.identity.kind = kind};
    text_copy(change.holder.identity.name, NAME_SIZE,
              text_is_name(call->subject) ? call->subject : "?");
    return change;
}

void delete_account(struct call *call)
{
    struct holder_change change = change_of(call, HOLDER_ACCOUNT);
    apply(call, holder_remove, &change, MHD_HTTP_NOT_FOUND);
}

void delete_token(struct call *call)
{
    struct holder_change change = change_of(call, HOLDER_TOKEN);
    apply(call, holder_remove, &change, MHD_HTTP_NOT_FOUND);
}

void post_account_password(struct call *call)
{
    struct holder_change change = change_of(call, HOLDER_ACCOUNT);
    json_auto_t *body = access_body(call, (const char *const[]){"password", NULL});
    if (body && access_new_password(call, body, "password", change.holder.password_hash) &&
        apply(call, holder_reset_password, &change, MHD_HTTP_NOT_FOUND))
        guard_forgive(call->api->guard, call->subject);
}
