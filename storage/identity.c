#include "storage/identity.h"

#include <sodium.h>
#include <string.h>

#include "storage/devices.h"
#include "storage/sql.h"

/* What is left of a name beside the '~' and the longest serial number. */
#define NAME_ROOM (NAME_SIZE - SERIAL_SIZE - 1)
#define DIGEST_DIGITS 8

struct device_identity identity_of(struct db *db, int64_t device_id)
{
    struct device_identity identity = {0};
    AUTO_ROWS rows =
        SQL_QUERY(db, "SELECT model, serial FROM devices WHERE id = ?", INT(device_id));
    if (sql_next(&rows)) {
        text_copy(identity.model, sizeof identity.model, sql_text(&rows, 0));
        text_copy(identity.serial, sizeof identity.serial, sql_text(&rows, 1));
    }
    return identity;
}

void identity_put(struct db *db, int64_t device_id, const struct device_identity *identity)
{
    SQL_RUN(db, "UPDATE devices SET model = ?, serial = ? WHERE id = ?", TEXT(identity->model),
            TEXT(identity->serial), INT(device_id));
}

/* A name that is too long ends in a digest instead, so that two long names stay apart. */
static void name_aside(const char *device, const char *serial, char name[NAME_SIZE])
{
    unsigned char digest[crypto_hash_sha256_BYTES];
    char digits[DIGEST_DIGITS + 1] = "";
    bool long_name = strlen(device) > NAME_ROOM;
    crypto_hash_sha256(digest, (const unsigned char *)device, strlen(device));
    if (long_name)
        sodium_bin2hex(digits, sizeof digits, digest, DIGEST_DIGITS / 2);
    text_format(name, NAME_SIZE, "%.*s%s~%s", NAME_ROOM - (long_name ? DIGEST_DIGITS : 0), device,
                digits, serial);
}

static void rename_device(struct db *db, const char *from, const char *to)
{
    SQL_RUN(db, "UPDATE devices SET name = ? WHERE name = ?", TEXT(to), TEXT(from));
    SQL_RUN(db, "UPDATE alerts SET device = ? WHERE device = ?", TEXT(to), TEXT(from));
}

void identity_exchange(struct db *db, const char *device, const char *serial,
                       char kept_as[NAME_SIZE])
{
    char returning[NAME_SIZE];
    struct device_identity former = identity_of(db, devices_find(db, device));
    name_aside(device, former.serial, kept_as);
    name_aside(device, serial, returning);
    rename_device(db, device, kept_as);
    rename_device(db, returning, device);
}

struct event_cursor identity_cursor(struct db *db, int64_t device_id)
{
    AUTO_ROWS rows =
        SQL_QUERY(db, "SELECT event_log, next_event, next_electrogram FROM devices WHERE id = ?",
                  INT(device_id));
    if (!sql_next(&rows))
        return (struct event_cursor){0};
    return (struct event_cursor){(uint64_t)sql_int(&rows, 0), (uint64_t)sql_int(&rows, 1),
                                 (uint64_t)sql_int(&rows, 2)};
}

void identity_put_cursor(struct db *db, int64_t device_id, const struct event_cursor *cursor)
{
    SQL_RUN(
        db, "UPDATE devices SET event_log = ?, next_event = ?, next_electrogram = ? WHERE id = ?",
        INT(cursor->log), INT(cursor->next_event), INT(cursor->next_electrogram), INT(device_id));
}
