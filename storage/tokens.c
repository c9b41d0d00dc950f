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

const char *const holder_kind_names[] = {
    [HOLDER_LOCAL] = "local",
    [HOLDER_TOKEN] = "token",
    [HOLDER_ACCOUNT] = "account",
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

/* From the columns name, role, kind and expires_us. */
static struct identity read_identity(const struct rows *rows)
{
    struct identity identity = {
        .role = (enum role)sql_name(rows, 1, role_names, ROLE_COUNT),
        .kind = (enum holder_kind)sql_name(rows, 2, holder_kind_names, HOLDER_KIND_COUNT),
        .expires_us = sql_int(rows, 3)};
    text_copy(identity.name, sizeof identity.name, sql_text(rows, 0));
    return identity;
}

#define SELECT_HOLDERS                                                                             \
    "SELECT name, role, kind, (SELECT expires_us FROM tokens WHERE holder = name"                  \
    " AND kind = 'token'), created_us, password_hash FROM holders"

static struct holder read_holder(const struct rows *rows)
{
    struct holder holder = {.identity = read_identity(rows), .created_us = sql_int(rows, 4)};
    text_copy(holder.password_hash, sizeof holder.password_hash, sql_text(rows, 5));
    return holder;
}

bool holders_find(struct db *db, enum holder_kind kind, const char *name, struct holder *holder)
{
    AUTO_ROWS rows = SQL_QUERY(db, SELECT_HOLDERS " WHERE kind = ? AND name = ?",
                               TEXT(holder_kind_names[kind]), TEXT(name));
    if (!sql_next(&rows))
        return false;
    *holder = read_holder(&rows);
    return db_trouble(db) == DB_FINE;
}

bool holders_add(struct db *db, const struct holder *holder, struct error *error)
{
    const struct identity *identity = &holder->identity;
    struct holder other;
    if (holders_find(db, HOLDER_TOKEN, identity->name, &other))
        return FAIL(error, "there is already a token '%s'; revoke it, or pick another name",
                    other.identity.name);
    if (holders_find(db, HOLDER_ACCOUNT, identity->name, &other))
        return FAIL(error, "there is already an account '%s'; remove it, or pick another name",
                    other.identity.name);
    if (SQL_INTEGER(db, "SELECT count(*) >= ? FROM holders", INT(HOLDERS_MAX)))
        return FAIL(error, "there may be at most %d accounts and tokens", HOLDERS_MAX);
    SQL_RUN(db,
            "INSERT INTO holders (name, kind, role, created_us, password_hash)"
            " VALUES (?, ?, ?, ?, ?)",
            TEXT(identity->name), TEXT(holder_kind_names[identity->kind]),
            TEXT(role_names[identity->role]), INT(holder->created_us), TEXT(holder->password_hash));
    return true;
}

void holders_remove(struct db *db, const char *name)
{
    SQL_RUN(db, "DELETE FROM tokens WHERE holder = ?", TEXT(name));
    SQL_RUN(db, "DELETE FROM holders WHERE name = ?", TEXT(name));
}

void holders_set_password(struct db *db, const char *name, const char *hash, int64_t kept_id)
{
    SQL_RUN(db, "UPDATE holders SET password_hash = ? WHERE name = ?", TEXT(hash), TEXT(name));
    SQL_RUN(db, "DELETE FROM tokens WHERE holder = ? AND id != ?", TEXT(name), INT(kept_id));
}

void holders_each(struct db *db, enum holder_kind kind,
                  void (*visit)(void *, const struct holder *), void *context)
{
    AUTO_ROWS rows =
        SQL_QUERY(db, SELECT_HOLDERS " WHERE kind = ? ORDER BY id", TEXT(holder_kind_names[kind]));
    while (sql_next(&rows)) {
        struct holder holder = read_holder(&rows);
        visit(context, &holder);
    }
}

void tokens_issue(struct db *db, const struct identity *identity, char token[TOKEN_SIZE])
{
    unsigned char secret[TOKEN_BYTES];
    char hex[2 * TOKEN_BYTES + 1];
    randombytes_buf(secret, sizeof secret);
    text_format(token, TOKEN_SIZE, TOKEN_PREFIX "%s",
                sodium_bin2hex(hex, sizeof hex, secret, sizeof secret));
    struct hash hash = hash_token(token);
    SQL_RUN(db, "INSERT INTO tokens (holder, hash, expires_us) VALUES (?, ?, ?)",
            TEXT(identity->name), BLOB(hash.bytes, sizeof hash.bytes), INT(identity->expires_us));
    SQL_RUN(db,
            "DELETE FROM tokens WHERE id IN"
            " (SELECT id FROM tokens WHERE holder = ? ORDER BY id DESC LIMIT -1 OFFSET ?)",
            TEXT(identity->name), INT(SESSIONS_MAX));
}

void tokens_end(struct db *db, int64_t token_id)
{
    SQL_RUN(db, "DELETE FROM tokens WHERE id = ?", INT(token_id));
}

#define OF_SESSIONS " AND holder IN (SELECT name FROM holders WHERE kind = 'account')"

void tokens_hasten_sessions(struct db *db, int64_t by_us)
{
    /* 0 would mean never. */
    SQL_RUN(
        db,
        "UPDATE tokens SET expires_us = max(expires_us - ?, 1) WHERE expires_us != 0" OF_SESSIONS,
        INT(by_us));
}

void tokens_remove_sessions(struct db *db, int64_t now_us)
{
    SQL_RUN(db, "DELETE FROM tokens WHERE expires_us BETWEEN 1 AND ?" OF_SESSIONS, INT(now_us));
}

bool tokens_identify(struct db *db, const char *token, int64_t now_us, struct identity *identity)
{
    struct hash hash = hash_token(token);
    AUTO_ROWS rows =
        SQL_QUERY(db,
                  "SELECT name, role, kind, expires_us, tokens.id FROM tokens JOIN holders"
                  " ON holder = name WHERE hash = ? AND (expires_us = 0 OR expires_us > ?)",
                  BLOB(hash.bytes, sizeof hash.bytes), INT(now_us));
    if (!sql_next(&rows))
        return false;
    *identity = read_identity(&rows);
    identity->token_id = sql_int(&rows, 4);
    return db_trouble(db) == DB_FINE;
}
