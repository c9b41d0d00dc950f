#include "storage/programmings.h"

#include <sodium.h>

#include "storage/sql.h"

/* Random, so that a slip of the finger cannot confirm another request. */
#define ID_BYTES 8

#define SELECT_REQUESTS                                                                            \
    "SELECT p.id, name, kind, state, requested_by, confirmed_by, requested_us,"                    \
    " expires_monotonic_us, before_id, turn, reason"                                               \
    " FROM programmings p JOIN devices ON devices.id = device_id"

static void put_values(struct db *db, const char *id, const char *side,
                       const struct parameters *values)
{
    for (size_t i = 0; i < values->count; i++)
        SQL_RUN(db, "INSERT OR REPLACE INTO programming_values VALUES (?, ?, ?, ?, ?, ?)", TEXT(id),
                TEXT(side), INT(i), TEXT(values->items[i].name), TEXT(values->items[i].word),
                REAL(values->items[i].number));
}

void programmings_name(struct programming *request)
{
    unsigned char id[ID_BYTES];
    randombytes_buf(id, sizeof id);
    sodium_bin2hex(request->id, sizeof request->id, id, sizeof id);
}

void programmings_put(struct db *db, const struct programming *request)
{
    SQL_RUN(db,
            "INSERT INTO programmings VALUES (?1, (SELECT id FROM devices WHERE name = ?2),"
            " ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11) ON CONFLICT (id) DO UPDATE"
            " SET state = ?4, confirmed_by = ?6, turn = ?10, reason = ?11",
            TEXT(request->id), TEXT(request->device), TEXT(programming_kind_names[request->kind]),
            TEXT(programming_state_names[request->state]), TEXT(request->requested_by),
            TEXT(request->confirmed_by), INT(request->requested_us),
            INT(request->expires_monotonic_us), INT(request->before_id), INT(request->turn),
            TEXT(request->reason.message));
    put_values(db, request->id, "before", &request->before);
    put_values(db, request->id, "wanted", &request->wanted);
    put_values(db, request->id, "read_back", &request->read_back);
}

static void read_values(struct rows *rows, struct parameters *values)
{
    values->count = 0;
    while (values->count < PARAMETERS_MAX && sql_next(rows)) {
        if (*sql_text(rows, 1))
            parameters_set_word(values, sql_text(rows, 0), sql_text(rows, 1));
        else
            parameters_set_number(values, sql_text(rows, 0), sql_real(rows, 2));
    }
}

static void read_side(struct db *db, const char *id, const char *side, struct parameters *values)
{
    AUTO_ROWS rows = SQL_QUERY(db,
                               "SELECT name, word, number FROM programming_values"
                               " WHERE programming_id = ? AND side = ? ORDER BY position",
                               TEXT(id), TEXT(side));
    read_values(&rows, values);
}

static bool read_request(struct rows *rows, struct programming *request)
{
    if (!sql_next(rows))
        return false;
    *request = (struct programming){
        .kind = (enum programming_kind)sql_name(rows, 2, programming_kind_names,
                                                PROGRAMMING_KIND_COUNT),
        .state = (enum programming_state)sql_name(rows, 3, programming_state_names,
                                                  PROGRAMMING_STATE_COUNT),
        .requested_us = sql_int(rows, 6),
        .expires_monotonic_us = sql_int(rows, 7),
        .before_id = sql_int(rows, 8),
        .turn = sql_int(rows, 9),
    };
    text_copy(request->id, sizeof request->id, sql_text(rows, 0));
    text_copy(request->device, NAME_SIZE, sql_text(rows, 1));
    text_copy(request->requested_by, NAME_SIZE, sql_text(rows, 4));
    text_copy(request->confirmed_by, NAME_SIZE, sql_text(rows, 5));
    error_format(&request->reason, "%s", sql_text(rows, 10));
    read_side(rows->db, request->id, "before", &request->before);
    read_side(rows->db, request->id, "wanted", &request->wanted);
    read_side(rows->db, request->id, "read_back", &request->read_back);
    return true;
}

bool programmings_find(struct db *db, const char *id, struct programming *request)
{
    AUTO_ROWS rows = SQL_QUERY(db, SELECT_REQUESTS " WHERE p.id = ?", TEXT(id));
    return read_request(&rows, request);
}

bool programmings_sending(struct db *db, int64_t device_id, struct programming *request)
{
    AUTO_ROWS rows = SQL_QUERY(
        db, SELECT_REQUESTS " WHERE state = 'sending' AND ? IN (0, device_id)", INT(device_id));
    return read_request(&rows, request);
}

bool programmings_given_up(struct db *db, int64_t before_id, int64_t turn,
                           struct programming *request)
{
    AUTO_ROWS rows = SQL_QUERY(db,
                               SELECT_REQUESTS " WHERE state IN ('unanswered', 'superseded')"
                                               " AND before_id = ? AND turn < ? ORDER BY turn DESC",
                               INT(before_id), INT(turn));
    return read_request(&rows, request);
}

void programmings_expire_all(struct db *db)
{
    SQL_RUN(db, "UPDATE programmings SET state = 'expired' WHERE state = 'proposed'");
}

int64_t programmings_settings(struct db *db, int64_t device_id, int back,
                              struct parameters *settings)
{
    int64_t id =
        SQL_INTEGER(db, "SELECT id FROM settings WHERE device_id = ? ORDER BY id DESC LIMIT ?, 1",
                    INT(device_id), INT(back));
    AUTO_ROWS rows = SQL_QUERY(
        db, "SELECT name, word, number FROM setting_values WHERE settings_id = ? ORDER BY position",
        INT(id));
    read_values(&rows, settings);
    return id;
}
