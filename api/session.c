/* The routes by which a person signs in and out, and changes their password. */
#include <microhttpd.h>
#include <string.h>

#include "api/access_body.h"
#include "api/audit.h"
#include "api/handlers.h"
#include "api/password.h"
#include "formats/json_records.h"

/* A long shift. */
#define SESSION_US (US_PER_S * 3600 * 12)

/* A password on its way to being proved, and what is then done with it. */
struct proof {
    const char *route;
    void (*reply_wrong)(struct call *call);
    struct holder account;
    bool stands; /* the account still had that password when the change was stored */
    char token[TOKEN_SIZE];
    char new_hash[PASSWORD_HASH_SIZE];
    int64_t kept_id;
};

static json_t *session_json(const struct identity *identity)
{
    return json_pack("{so ss ss so}", "name", json_words(identity->name), "role",
                     role_names[identity->role], "kind", holder_kind_names[identity->kind],
                     "expires", json_time_or_null(identity->expires_us));
}

/* `account` is left empty when there is none. */
static bool look_up(struct call *call, const char *name, struct holder *account)
{
    struct error error;
    struct db *db = readers_begin(call->api->readers, &error);
    if (db && !holders_find(db, HOLDER_ACCOUNT, name, account))
        *account = (struct holder){0};
    if (db && readers_end(call->api->readers, db, &error))
        return true;
    call->response = response_unreadable(&error);
    return false;
}

/* Only an account's name is recorded: any other may be a password typed in the wrong box. */
static void count_failure(const struct call *call, const struct proof *proof, const char *action)
{
    struct trail_event event = {.action = action};
    text_copy(event.who, sizeof event.who, proof->account.identity.name);
    text_copy(event.route, sizeof event.route, proof->route);
    trail_count(call->api->trail, &event, timestamp_monotonic());
}

/* An unknown name gets the same answers as a wrong password. Replies when it is false. */
static bool prove(struct call *call, struct proof *proof, const char *name, const char *password)
{
    struct guard *guard = call->api->guard;
    if (!look_up(call, name, &proof->account))
        return false;
    const struct guard_attempt attempt = {name, call->request->peer,
                                          proof->account.password_hash[0] != '\0'};
    struct guard_verdict verdict = guard_try(guard, &attempt, timestamp_monotonic());
    if (verdict.action == GUARD_FEIGN)
        guard_feign(guard);
    if (verdict.action == GUARD_CHECK) {
        if (!access_turn(call))
            return false;
        bool right = password_matches(password, proof->account.password_hash);
        guard_leave(guard);
        if (right) {
            guard_pass(guard, &attempt, verdict);
            return true;
        }
    }
    count_failure(call, proof,
                  verdict.action == GUARD_CHECK ? "password.wrong" : "password.slowed");
    if (verdict.wait_us)
        reply_too_soon(call, verdict.wait_us);
    else
        proof->reply_wrong(call);
    return false;
}

/* The password may have been reset, or the account removed, while it was being hashed. */
static bool still_stands(struct db *db, struct proof *proof)
{
    struct holder now;
    proof->stands = holders_find(db, HOLDER_ACCOUNT, proof->account.identity.name, &now) &&
                    strcmp(now.password_hash, proof->account.password_hash) == 0;
    return proof->stands;
}

static bool store(struct call *call, writer_job *job, struct proof *proof)
{
    if (!call_write(call, job, proof))
        return false;
    if (!proof->stands)
        proof->reply_wrong(call);
    return proof->stands;
}

static void start_session(struct db *db, void *argument)
{
    struct proof *proof = argument;
    struct identity *identity = &proof->account.identity;
    if (!still_stands(db, proof))
        return;
    identity->expires_us = timestamp_now() + SESSION_US;
    tokens_issue(db, identity, proof->token);
    audit_record(db, identity->name, "session.started", "",
                 json_pack("{so}", "expires", json_time(identity->expires_us)));
}

static void reply_not_signed_in(struct call *call)
{
    reply_problem(call, MHD_HTTP_UNAUTHORIZED, "the name or the password is wrong");
    call->response.header_name = MHD_HTTP_HEADER_WWW_AUTHENTICATE;
    text_copy(call->response.header_value, sizeof call->response.header_value, "Bearer");
}

void post_session(struct call *call)
{
    struct proof proof = {.route = "POST /session", .reply_wrong = reply_not_signed_in};
    json_auto_t *body = access_body(call, (const char *const[]){"name", "password", NULL});
    const char *name = body ? access_text(call, body, "name") : NULL;
    const char *password = name ? access_text(call, body, "password") : NULL;
    if (!password || !prove(call, &proof, name, password) || !store(call, start_session, &proof))
        return;
    json_t *answer = session_json(&proof.account.identity);
    json_object_set_new(answer, "token", json_string(proof.token));
    reply_json(call, answer);
}

void get_session(struct call *call)
{
    reply_json(call, session_json(&call->identity));
}

static bool is_signed_in(struct call *call)
{
    if (call->identity.kind == HOLDER_ACCOUNT)
        return true;
    reply_problem(call, MHD_HTTP_CONFLICT, "this is only for a person who has signed in");
    return false;
}

static void end_session(struct db *db, void *argument)
{
    const struct identity *identity = argument;
    tokens_end(db, identity->token_id);
    audit_record(db, identity->name, "session.ended", "", json_object());
}

void delete_session(struct call *call)
{
    if (!is_signed_in(call) || !call_write(call, end_session, &call->identity))
        return;
    call->identity.expires_us = timestamp_now();
    get_session(call);
}

static void change_password(struct db *db, void *argument)
{
    struct proof *proof = argument;
    const char *name = proof->account.identity.name;
    if (!still_stands(db, proof))
        return;
    holders_set_password(db, name, proof->new_hash, proof->kept_id);
    audit_record(db, name, "account.password_changed", "", json_object());
}

/* Not 401, which would tell a client that its session is over. */
static void reply_wrong_current(struct call *call)
{
    reply_problem(call, MHD_HTTP_FORBIDDEN, "the current password is wrong");
}

void post_session_password(struct call *call)
{
    struct proof proof = {.route = "POST /session/password",
                          .reply_wrong = reply_wrong_current,
                          .kept_id = call->identity.token_id};
    if (!is_signed_in(call))
        return;
    json_auto_t *body = access_body(call, (const char *const[]){"current", "new", NULL});
    const char *current = body ? access_text(call, body, "current") : NULL;
    if (current && prove(call, &proof, call->identity.name, current) &&
        access_new_password(call, body, "new", proof.new_hash) &&
        store(call, change_password, &proof))
        get_session(call);
}
