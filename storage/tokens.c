#include "storage/tokens.h"

#include <sodium.h>
#include <string.h>

#include "storage/sql.h"

#define TOKEN_BYTES 32
/* Lets a secret scanner, or a person, tell what a leaked token is. */
#define TOKEN_PREFIX "pg_"

const char *const role_names[] = {
    [ROLE_VIEWER] = "viewer",
    [ROLE_CLINICIAN] = "clinician",
    [ROLE_ADMIN] = "admin",
};

struct hash {
    unsigned char bytes[crypto_hash_sha256_BYTES];
};

static struct hash hash_token(const char *token)
{
    struct hash hash;
    crypto_hash_sha256(hash.bytes, (const unsigned char *)token, strlen(token));
    return hash;
}

static struct identity read_identity(const struct rows *rows)
{
    struct identity identity = {.role = (enum role)sql_name(rows, 1, role_names, ROLE_COUNT)};
    text_copy(identity.name, sizeof identity.name, sql_text(rows, 0));
    return identity;
}

bool tokens_create(struct db *db, const struct identity *identity, int64_t now_us,
                   char token[TOKEN_SIZE])
{
    unsigned char secret[TOKEN_BYTES];
    char hex[2 * TOKEN_BYTES + 1];
    randombytes_buf(secret, sizeof secret);
    text_format(token, TOKEN_SIZE, TOKEN_PREFIX "%s",
                sodium_bin2hex(hex, sizeof hex, secret, sizeof secret));
    struct hash hash = hash_token(token);
    return SQL_RUN(db,
                   "INSERT INTO tokens (name, hash, role, created_us) VALUES (?, ?, ?, ?)"
                   " ON CONFLICT (name) DO NOTHING",
                   TEXT(identity->name), BLOB(hash.bytes, sizeof hash.bytes),
                   TEXT(role_names[identity->role]), INT(now_us)) == 1;
}

bool tokens_revoke(struct db *db, const char *name)
{
    return SQL_RUN(db, "DELETE FROM tokens WHERE name = ?", TEXT(name)) == 1;
}

bool tokens_identify(struct db *db, const char *token, struct identity *identity)
{
    struct hash hash = hash_token(token);
    AUTO_ROWS rows = SQL_QUERY(db, "SELECT name, role FROM tokens WHERE hash = ?",
                               BLOB(hash.bytes, sizeof hash.bytes));
    if (!sql_next(&rows))
        return false;
    *identity = read_identity(&rows);
    return db_trouble(db) == DB_FINE;
}

void tokens_each(struct db *db, void (*visit)(void *, const struct identity *, int64_t created_us),
                 void *context)
{
    AUTO_ROWS rows = SQL_QUERY(db, "SELECT name, role, created_us FROM tokens ORDER BY id");
    while (sql_next(&rows)) {
        struct identity identity = read_identity(&rows);
        visit(context, &identity, sql_int(&rows, 2));
    }
}
