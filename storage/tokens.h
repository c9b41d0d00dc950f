/* Who may use the API. A person holds an account, and a bearer token for each session; a program
 * holds one token. They share one set of names, in which case does not count.
 *
 * Only hashes are stored. A token is 256 random bits, so a quick hash is enough for it. */
#pragma once

#include "core/text.h"
#include "storage/db.h"

#define TOKEN_SIZE 72
#define PASSWORD_HASH_SIZE 128
/* Of accounts and programs together. */
#define HOLDERS_MAX 256
/* Of one account. One more ends the oldest. */
#define SESSIONS_MAX 16

/* Each role may do all that the ones before it may. */
enum role {
    ROLE_VIEWER,
    ROLE_CLINICIAN,
    ROLE_ADMIN,
    ROLE_COUNT,
};

enum holder_kind {
    HOLDER_LOCAL, /* a user of this machine, who is not stored */
    HOLDER_TOKEN,
    HOLDER_ACCOUNT,
    HOLDER_KIND_COUNT,
};

extern const char *const role_names[ROLE_COUNT];
extern const char *const holder_kind_names[HOLDER_KIND_COUNT];

struct identity {
    char name[NAME_SIZE];
    enum role role;
    enum holder_kind kind;
    int64_t token_id;   /* of the token that proved it, if one did */
    int64_t expires_us; /* that token's end, or a program's; 0 for never */
};

struct holder {
    struct identity identity;
    int64_t created_us;
    char password_hash[PASSWORD_HASH_SIZE]; /* empty for a program */
};

/* Fails when the name is taken, or there is no room. */
bool holders_add(struct db *db, const struct holder *holder, struct error *error) MUST_USE;
bool holders_find(struct db *db, enum holder_kind kind, const char *name,
                  struct holder *holder) MUST_USE;
/* With all its tokens. */
void holders_remove(struct db *db, const char *name);
/* Also ends every session but the one whose token has this id. */
void holders_set_password(struct db *db, const char *name, const char *hash, int64_t kept_id);
void holders_each(struct db *db, enum holder_kind kind,
                  void (*visit)(void *, const struct holder *), void *context);

/* A new token for a stored holder, until the identity's `expires_us`. */
void tokens_issue(struct db *db, const struct identity *identity, char token[TOKEN_SIZE]);
void tokens_end(struct db *db, int64_t token_id);
bool tokens_identify(struct db *db, const char *token, int64_t now_us,
                     struct identity *identity) MUST_USE;

/* Brings the end of every session forward, so that a clock set back lengthens or revives none. */
void tokens_hasten_sessions(struct db *db, int64_t by_us);
/* Removes those that have expired. */
void tokens_remove_sessions(struct db *db, int64_t now_us);
