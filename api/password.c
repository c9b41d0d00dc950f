#include "api/password.h"

#include <assert.h>
#include <sodium.h>
#include <string.h>

/* What OWASP's Password Storage Cheat Sheet asks of Argon2id, and the smallest Pi can spare. */
#define MEMORY_BYTES ((size_t)19 << 20)
#define PASSES 2

static_assert(PASSWORD_HASH_SIZE == crypto_pwhash_argon2id_STRBYTES, "room for a hash");

bool password_check(const char *password, struct error *error)
{
    char printable[PASSWORD_BYTES_MAX + 1];
    size_t characters = 0;
    for (const char *at = password; *at; at++)
        characters += ((unsigned char)*at & 0xC0) != 0x80;
    if (characters < PASSWORD_CHARACTERS_MIN || strlen(password) > PASSWORD_BYTES_MAX)
        return FAIL(error, "a password needs at least %d characters, and at most %d bytes",
                    PASSWORD_CHARACTERS_MIN, PASSWORD_BYTES_MAX);
    text_copy(printable, sizeof printable, password);
    text_make_printable(printable);
    bool typable = strcmp(printable, password) == 0;
    sodium_memzero(printable, sizeof printable);
    return typable || FAIL(error, "a password must be UTF-8 without control characters");
}

bool password_hash(const char *password, char hash[PASSWORD_HASH_SIZE], struct error *error)
{
    if (sodium_init() < 0 ||
        crypto_pwhash_argon2id_str(hash, password, strlen(password), PASSES, MEMORY_BYTES) != 0)
        return FAIL(error, "there is not enough memory to hash a password");
    return true;
}

bool password_matches(const char *password, const char *hash)
{
    if (!*hash) {
        char unused[PASSWORD_HASH_SIZE];
        struct error error;
        bool hashed = password_hash(password, unused, &error);
        (void)hashed;
        return false;
    }
    return sodium_init() >= 0 &&
           crypto_pwhash_argon2id_str_verify(hash, password, strlen(password)) == 0;
}
