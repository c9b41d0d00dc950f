/* Passwords, hashed with Argon2id. That is slow on purpose: keep it off the writer and the loop. */
#pragma once

#include "storage/tokens.h"

#define PASSWORD_CHARACTERS_MIN 10
#define PASSWORD_BYTES_MAX 256

/* Whether it will do as a new one. The error never quotes it. */
bool password_check(const char *password, struct error *error) MUST_USE;
bool password_hash(const char *password, char hash[PASSWORD_HASH_SIZE],
                   struct error *error) MUST_USE;
/* An empty hash matches nothing, and takes as long to say so. */
bool password_matches(const char *password, const char *hash) MUST_USE;
