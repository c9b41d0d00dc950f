#include "api/holders.h"

#include <string.h>

#include "api/audit.h"
#include "core/timestamp.h"
#include "formats/json_records.h"

#define HOUR_US (3600 * US_PER_S)
/* Of days or hours; it keeps the year to four digits. */
#define LIFE_DIGITS_MAX 5

static void record(struct db *db, const struct holder_change *change, const char *action)
{
    const struct identity *identity = &change->holder.identity;
    audit_record(db, change->who, action, "",
                 json_pack("{ss ss so}", "name", identity->name, "role", role_names[identity->role],
                           "expires", json_time_or_null(identity->expires_us)));
}

void holder_create(struct db *db, void *argument)
{
    struct holder_change *change = argument;
    bool is_program = change->holder.identity.kind == HOLDER_TOKEN;
    change->holder.created_us = timestamp_now();
    change->done = holders_add(db, &change->holder, &change->refusal);
    if (!change->done)
        return;
    if (is_program)
        tokens_issue(db, &change->holder.identity, change->token);
    record(db, change, is_program ? "token.created" : "account.created");
}

static bool find(struct db *db, struct holder_change *change, struct holder *found)
{
    const struct identity *identity = &change->holder.identity;
    change->done = holders_find(db, identity->kind, identity->name, found);
    return change->done || FAIL(&change->refusal, "there is no %s '%s'",
                                holder_kind_names[identity->kind], identity->name);
}

void holder_remove(struct db *db, void *argument)
{
    struct holder_change *change = argument;
    struct holder found;
    if (!find(db, change, &found))
        return;
    change->holder = found;
    holders_remove(db, found.identity.name);
    record(db, change, found.identity.kind == HOLDER_TOKEN ? "token.revoked" : "account.removed");
}

void holder_reset_password(struct db *db, void *argument)
{
    struct holder_change *change = argument;
    struct holder found;
    if (!find(db, change, &found))
        return;
    change->holder.identity = found.identity;
    change->holder.created_us = found.created_us;
    holders_set_password(db, found.identity.name, change->holder.password_hash, 0);
    record(db, change, "account.password_reset");
}

bool holder_read_expiry(const char *text, int64_t *expires_us, struct error *error)
{
    static const char *const units[] = {"h", "d"};
    static const int64_t unit_us[COUNT_OF(units)] = {HOUR_US, 24 * HOUR_US};
    int64_t now_us = timestamp_now(), count = 0;
    size_t digits = strspn(text, "0123456789");
    int unit = text_index(text + digits, units, COUNT_OF(units));
    if (unit >= 0 && digits > 0 && digits <= LIFE_DIGITS_MAX) {
        for (size_t i = 0; i < digits; i++)
            count = count * 10 + (text[i] - '0');
        *expires_us = now_us + count * unit_us[unit];
    } else if (!timestamp_parse(text, expires_us)) {
        return FAIL(error, "give a time such as 2030-01-31T08:00:00Z, or a life such as 90d or 8h");
    }
    return *expires_us > now_us ||
           FAIL(error, "it must be later than now, %s", timestamp_format(now_us).text);
}
