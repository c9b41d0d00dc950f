/* What the routes for sessions, accounts and tokens share. On failure each has replied. */
#pragma once

#include "api/call.h"

/* The body, unless it has a field that is not among `fields`, which ends with NULL. */
json_t *access_body(struct call *call, const char *const *fields) MUST_USE;
const char *access_text(struct call *call, const json_t *body, const char *field) MUST_USE;
/* Checks the new password in that field, and hashes it in its turn. */
bool access_new_password(struct call *call, const json_t *body, const char *field,
                         char hash[PASSWORD_HASH_SIZE]) MUST_USE;
/* Waits for the turn to hash, which guard_leave ends. */
bool access_turn(struct call *call) MUST_USE;
void reply_too_soon(struct call *call, int64_t wait_us);
