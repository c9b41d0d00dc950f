/* Bearer tokens. Only a hash is stored; a token is 256 random bits, so a quick hash is enough. */
#pragma once

#include "core/text.h"
#include "storage/db.h"

#define TOKEN_SIZE 72

/* Each role may do all that the ones before it may. */
enum role {
    ROLE_VIEWER,
    ROLE_CLINICIAN,
    ROLE_ADMIN,
    ROLE_COUNT,
};

extern const char *const role_names[ROLE_COUNT];

struct identity {
    char name[NAME_SIZE];
    enum role role;
};

/* False when the name is taken. */
bool tokens_create(struct db *db, const struct identity *identity, int64_t now_us,
                   char token[TOKEN_SIZE]) MUST_USE;

/* False when there is none of that name. */
bool tokens_revoke(struct db *db, const char *name) MUST_USE;

bool tokens_identify(struct db *db, const char *token, struct identity *identity) MUST_USE;

void tokens_each(struct db *db, void (*visit)(void *, const struct identity *, int64_t created_us),
                 void *context);
