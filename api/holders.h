/* Managing accounts and programs' tokens, with the audit entries, for REST and the command alike.
 * Each function is a writer's job, whose argument is this struct. */
#pragma once

#include "storage/tokens.h"

struct holder_change {
    const char *who;
    struct holder holder;   /* its kind and name at least; afterwards, as it is or last was */
    char token[TOKEN_SIZE]; /* a new program's */
    bool done;
    struct error refusal; /* when it is not done */
};

void holder_create(struct db *db, void *argument);
void holder_remove(struct db *db, void *argument);
/* Gives an account the holder's `password_hash`, and ends all its sessions. */
void holder_reset_password(struct db *db, void *argument);

/* Reads when a token is to expire: a time to come, or a number of days or hours as in "90d". */
bool holder_read_expiry(const char *text, int64_t *expires_us, struct error *error) MUST_USE;
