#include "storage/schema.h"

#include "core/text.h"
#include "storage/sql.h"

/* "PGAT", in the file's header. */
#define APPLICATION_ID 0x50474154

/* Row ids give the order of arrival; times, which follow the wall clock, only select. */
#define BLOCK_COLUMNS                                                                              \
    "(id INTEGER PRIMARY KEY, channel_id INTEGER NOT NULL REFERENCES channels,"                    \
    " start_us INTEGER NOT NULL, end_us INTEGER NOT NULL, count INTEGER NOT NULL,"                 \
    " rate_hz REAL NOT NULL, uv_per_count REAL NOT NULL, baseline INTEGER NOT NULL,"               \
    " least INTEGER NOT NULL, most INTEGER NOT NULL, data BLOB NOT NULL,"                          \
    " imported INTEGER NOT NULL DEFAULT 0) STRICT;"

static const char format_1[] =
    "CREATE TABLE meta (key TEXT PRIMARY KEY, value ANY) STRICT, WITHOUT ROWID;"
    "INSERT INTO meta VALUES ('instance', lower(hex(randomblob(4))));"

    "CREATE TABLE holders (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE COLLATE NOCASE,"
    " kind TEXT NOT NULL, role TEXT NOT NULL, created_us INTEGER NOT NULL,"
    " password_hash TEXT NOT NULL) STRICT;"
    "CREATE TABLE tokens (id INTEGER PRIMARY KEY AUTOINCREMENT,"
    " holder TEXT NOT NULL COLLATE NOCASE REFERENCES holders (name), hash BLOB NOT NULL UNIQUE,"
    " expires_us INTEGER NOT NULL) STRICT;"

    "CREATE TABLE patient (id INTEGER PRIMARY KEY CHECK (id = 1), given_name TEXT NOT NULL,"
    " family_name TEXT NOT NULL, birth_date TEXT NOT NULL, sex TEXT NOT NULL,"
    " clinic_id TEXT NOT NULL) STRICT;"

    "CREATE TABLE devices (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE,"
    " driver TEXT NOT NULL, model TEXT, serial TEXT, event_log INTEGER, next_event INTEGER,"
    " next_electrogram INTEGER) STRICT;"

    "CREATE TABLE channels (id INTEGER PRIMARY KEY, device_id INTEGER NOT NULL REFERENCES devices,"
    " name TEXT NOT NULL, position INTEGER, rate_hz REAL NOT NULL, uv_per_count REAL NOT NULL,"
    " baseline INTEGER NOT NULL, sealed_end_us INTEGER, UNIQUE (device_id, name)) STRICT;"

    "CREATE TABLE blocks " BLOCK_COLUMNS
    "CREATE INDEX blocks_by_time ON blocks (channel_id, start_us, end_us, count, uv_per_count,"
    " baseline, least, most);" /* all that an envelope needs, without the rows */
    "CREATE TABLE pieces " BLOCK_COLUMNS "CREATE INDEX pieces_by_channel ON pieces (channel_id);"

    "CREATE TABLE signal_hours (channel_id INTEGER NOT NULL REFERENCES channels,"
    " hour INTEGER NOT NULL, uv_per_count REAL NOT NULL, baseline INTEGER NOT NULL,"
    " start_us INTEGER NOT NULL, end_us INTEGER NOT NULL, least INTEGER NOT NULL,"
    " most INTEGER NOT NULL, PRIMARY KEY (channel_id, hour, uv_per_count, baseline))"
    " STRICT, WITHOUT ROWID;"
    "CREATE TRIGGER summarise_block AFTER INSERT ON blocks BEGIN INSERT INTO signal_hours"
    " VALUES (new.channel_id, new.start_us / 3600000000, new.uv_per_count, new.baseline,"
    " new.start_us, new.end_us, new.least, new.most) ON CONFLICT DO UPDATE SET"
    " start_us = min(start_us, new.start_us), end_us = max(end_us, new.end_us),"
    " least = min(least, new.least), most = max(most, new.most); END;"

    "CREATE TABLE gaps (id INTEGER PRIMARY KEY, channel_id INTEGER NOT NULL REFERENCES channels,"
    " start_us INTEGER NOT NULL, end_us INTEGER NOT NULL, cause TEXT NOT NULL) STRICT;"
    "CREATE INDEX gaps_by_time ON gaps (channel_id, end_us);"

    "CREATE TABLE marks (id INTEGER PRIMARY KEY, device_id INTEGER NOT NULL REFERENCES devices,"
    " track INTEGER NOT NULL, start_us INTEGER NOT NULL, end_us INTEGER NOT NULL,"
    " data BLOB NOT NULL) STRICT;"
    "CREATE INDEX marks_by_time ON marks (device_id, track, start_us);"

    "CREATE TABLE episodes (id INTEGER PRIMARY KEY AUTOINCREMENT,"
    " device_id INTEGER NOT NULL REFERENCES devices, kind TEXT NOT NULL, state TEXT NOT NULL,"
    " start_us INTEGER NOT NULL, end_us INTEGER NOT NULL, rate_bpm REAL NOT NULL,"
    " doubtful INTEGER NOT NULL, cause TEXT NOT NULL, UNIQUE (device_id, start_us, kind)) STRICT;"
    "CREATE INDEX episodes_by_device ON episodes (device_id);"

    "CREATE TABLE measurements (id INTEGER PRIMARY KEY AUTOINCREMENT,"
    " device_id INTEGER NOT NULL REFERENCES devices, name TEXT NOT NULL,"
    " time_us INTEGER NOT NULL, value REAL NOT NULL, weight REAL NOT NULL) STRICT;"
    "CREATE INDEX measurements_by_name ON measurements (device_id, name, time_us);"
    "CREATE INDEX measurements_by_time ON measurements (device_id, time_us);"
    "CREATE TABLE trends (device_id INTEGER NOT NULL REFERENCES devices, name TEXT NOT NULL,"
    " start_us INTEGER NOT NULL, count INTEGER NOT NULL, least REAL NOT NULL, most REAL NOT NULL,"
    " weighted_sum REAL NOT NULL, weight REAL NOT NULL,"
    " PRIMARY KEY (device_id, name, start_us)) STRICT, WITHOUT ROWID;"

    "CREATE TABLE interrogations (id INTEGER PRIMARY KEY AUTOINCREMENT,"
    " device_id INTEGER NOT NULL REFERENCES devices, time_us INTEGER NOT NULL,"
    " run INTEGER NOT NULL, restarted INTEGER NOT NULL, total BLOB NOT NULL,"
    " period BLOB NOT NULL) STRICT;"
    "CREATE INDEX interrogations_by_device ON interrogations (device_id);"
    "CREATE TABLE interrogation_values ("
    " interrogation_id INTEGER NOT NULL REFERENCES interrogations, name TEXT NOT NULL,"
    " value REAL NOT NULL, PRIMARY KEY (interrogation_id, name)) STRICT, WITHOUT ROWID;"

    "CREATE TABLE settings (id INTEGER PRIMARY KEY AUTOINCREMENT,"
    " device_id INTEGER NOT NULL REFERENCES devices, time_us INTEGER NOT NULL) STRICT;"
    "CREATE INDEX settings_by_device ON settings (device_id);"
    "CREATE TABLE setting_values (settings_id INTEGER NOT NULL REFERENCES settings,"
    " position INTEGER NOT NULL, name TEXT NOT NULL, word TEXT NOT NULL, number REAL NOT NULL,"
    " PRIMARY KEY (settings_id, position)) STRICT, WITHOUT ROWID;"

    "CREATE TABLE alerts (seq INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL UNIQUE,"
    " device TEXT NOT NULL, kind TEXT NOT NULL, severity TEXT NOT NULL, state TEXT NOT NULL,"
    " revision INTEGER NOT NULL, started_us INTEGER NOT NULL, updated_us INTEGER NOT NULL,"
    " ended_us INTEGER NOT NULL, strip_from_us INTEGER NOT NULL, strip_to_us INTEGER NOT NULL,"
    " acknowledged_us INTEGER NOT NULL, acknowledged_by TEXT NOT NULL,"
    " summary TEXT NOT NULL, quality REAL NOT NULL DEFAULT -1," /* below 0 is unknown */
    " note TEXT NOT NULL DEFAULT '', ack_note TEXT NOT NULL DEFAULT '',"
    " snoozed_until_us INTEGER NOT NULL DEFAULT 0, reminder INTEGER NOT NULL DEFAULT 0) STRICT;"
    "CREATE INDEX alerts_snoozed ON alerts (snoozed_until_us) WHERE snoozed_until_us != 0;"
    "CREATE INDEX alerts_unheeded ON alerts (updated_us)"
    " WHERE severity = 'red' AND acknowledged_us = 0;"
    "CREATE UNIQUE INDEX alerts_unresolved ON alerts (device, kind) WHERE state != 'resolved';"

    "CREATE TABLE thresholds (device TEXT NOT NULL, name TEXT NOT NULL, value REAL NOT NULL,"
    " PRIMARY KEY (device, name)) STRICT, WITHOUT ROWID;"

    "CREATE TABLE programmings (id TEXT PRIMARY KEY, device_id INTEGER NOT NULL REFERENCES devices,"
    " kind TEXT NOT NULL, state TEXT NOT NULL, requested_by TEXT NOT NULL,"
    " confirmed_by TEXT NOT NULL, requested_us INTEGER NOT NULL,"
    " expires_monotonic_us INTEGER NOT NULL, before_id INTEGER NOT NULL, turn INTEGER NOT NULL,"
    " reason TEXT NOT NULL) STRICT;"
    "CREATE TABLE programming_values (programming_id TEXT NOT NULL REFERENCES programmings,"
    " side TEXT NOT NULL, position INTEGER NOT NULL, name TEXT NOT NULL, word TEXT NOT NULL,"
    " number REAL NOT NULL, PRIMARY KEY (programming_id, side, position)) STRICT, WITHOUT ROWID;"

    "CREATE TABLE recordings (id INTEGER PRIMARY KEY AUTOINCREMENT,"
    " device_id INTEGER NOT NULL REFERENCES devices, requested_by TEXT NOT NULL,"
    " start_us INTEGER NOT NULL, end_us INTEGER NOT NULL, requested_us INTEGER NOT NULL,"
    " signal_us INTEGER NOT NULL, state TEXT NOT NULL) STRICT;"
    "CREATE INDEX recordings_by_time ON recordings (device_id, end_us);"
    "CREATE INDEX recordings_unfinished ON recordings (id) WHERE state != 'finished';"
    "CREATE TABLE recording_tags (recording_id INTEGER NOT NULL REFERENCES recordings,"
    " position INTEGER NOT NULL, tag TEXT NOT NULL,"
    " PRIMARY KEY (recording_id, position)) STRICT, WITHOUT ROWID;"

    "CREATE TABLE imports (id INTEGER PRIMARY KEY, device_id INTEGER NOT NULL REFERENCES devices,"
    " digest BLOB NOT NULL, start_us INTEGER NOT NULL, end_us INTEGER NOT NULL,"
    " stored_parts INTEGER NOT NULL, finished INTEGER NOT NULL) STRICT;"

    "CREATE TABLE audit (seq INTEGER PRIMARY KEY AUTOINCREMENT, time_us INTEGER NOT NULL,"
    " who TEXT NOT NULL, action TEXT NOT NULL, device TEXT NOT NULL, detail TEXT NOT NULL,"
    " handle INTEGER NOT NULL) STRICT;"

    "CREATE TABLE outbox (id INTEGER PRIMARY KEY AUTOINCREMENT, topic TEXT NOT NULL,"
    " payload TEXT NOT NULL) STRICT;"

    "CREATE TABLE changes (seq INTEGER PRIMARY KEY AUTOINCREMENT, time_us INTEGER NOT NULL,"
    " type TEXT NOT NULL, device TEXT NOT NULL, body TEXT NOT NULL) STRICT;";

#define DAY_US "86400000000"

static const char format_2[] =
    /* A piece is a slot that was written in its channel's present round, which sealing ends. */
    "ALTER TABLE pieces RENAME TO slots;"
    "ALTER TABLE slots ADD round INTEGER NOT NULL DEFAULT 0;"
    "ALTER TABLE channels ADD round INTEGER NOT NULL DEFAULT 0;"
    "CREATE VIEW pieces AS SELECT id, channel_id, start_us, end_us, count, rate_hz, uv_per_count,"
    " baseline, least, most, data, imported FROM slots"
    " WHERE round = (SELECT round FROM channels WHERE channels.id = channel_id);"
    "CREATE TRIGGER delete_piece INSTEAD OF DELETE ON pieces"
    " BEGIN DELETE FROM slots WHERE id = old.id; END;"

    "CREATE TABLE eras (name TEXT NOT NULL, era INTEGER NOT NULL, last_id INTEGER NOT NULL,"
    " PRIMARY KEY (name, era)) STRICT, WITHOUT ROWID;"
    "CREATE INDEX eras_by_id ON eras (name, last_id);"
    "CREATE TABLE arrivals (name TEXT NOT NULL, ran_us INTEGER NOT NULL,"
    " last_id INTEGER NOT NULL, PRIMARY KEY (name, ran_us)) STRICT, WITHOUT ROWID;"
    "CREATE INDEX alerts_by_strip ON alerts (device, strip_from_us, strip_to_us);"
    "CREATE INDEX episodes_ongoing ON episodes (device_id, state) WHERE state = 'ongoing';"
    "CREATE INDEX episodes_long ON episodes (device_id, end_us)"
    " WHERE end_us - start_us > 3600000000;"

    /* Gives trends, which have no ids, an order of arrival. */
    "CREATE TABLE trend_days (id INTEGER PRIMARY KEY, device_id INTEGER NOT NULL,"
    " name TEXT NOT NULL, day INTEGER NOT NULL, UNIQUE (device_id, name, day)) STRICT;"
    "INSERT INTO trend_days SELECT DISTINCT NULL, device_id, name, start_us / " DAY_US " AS day"
    " FROM trends ORDER BY day;"
    "CREATE TRIGGER note_trend_day AFTER INSERT ON trends BEGIN INSERT INTO trend_days VALUES"
    " (NULL, new.device_id, new.name, new.start_us / " DAY_US ") ON CONFLICT DO NOTHING; END;"
    "CREATE TRIGGER remove_trend_day AFTER DELETE ON trend_days BEGIN DELETE FROM trends"
    " WHERE device_id = old.device_id AND name = old.name AND start_us / " DAY_US " = old.day"
    " AND start_us BETWEEN (old.day - 1) * " DAY_US " AND (old.day + 1) * " DAY_US "; END;";

/* Entry n takes format n to format n + 1. A released entry is never edited. */
static const char *const migrations[] = {format_1, format_2};
static const int64_t format_today = COUNT_OF(migrations);

#define NEWER "it was written by a newer release of Pacegate; install that release again"

void schema_check(struct db *db, enum db_access access)
{
    /* From the header alone, since what a newer release wrote may look like damage to this one.
     * The setting makes SQLite bear with a file that is cut short, or whose schema is malformed. */
    sql_script(db, "PRAGMA writable_schema = ON");
    if (SQL_INTEGER(db, "PRAGMA application_id") == APPLICATION_ID &&
        SQL_INTEGER(db, "PRAGMA user_version") > format_today)
        sql_fail(db, NEWER);
    if (access == DB_SALVAGE)
        return;
    sql_script(db, "PRAGMA writable_schema = RESET");

    /* One statement, so that another program creating the file is seen whole or not at all. */
    AUTO_ROWS rows = SQL_QUERY(db, "SELECT user_version, application_id,"
                                   " (SELECT count(*) FROM sqlite_schema)"
                                   " FROM pragma_user_version, pragma_application_id");
    if (!sql_next(&rows))
        return;
    int64_t format = sql_int(&rows, 0);
    bool empty = format == 0 && sql_int(&rows, 2) == 0;
    if (!empty && (sql_int(&rows, 1) != APPLICATION_ID || format < 1))
        sql_fail(db, "this is not a Pacegate database");
    else if (format > format_today)
        sql_fail(db, NEWER);
    else if (format < format_today && access == DB_READ)
        sql_fail(db, "it is in an older format; start pacegated to bring it up to date");
}

bool schema_is_behind(struct db *db)
{
    return SQL_INTEGER(db, "PRAGMA user_version") < format_today;
}

void schema_bridge(struct db *db)
{
    if (SQL_INTEGER(db, "PRAGMA user_version") == 1)
        sql_script(db, "PRAGMA temp_store = MEMORY;"
                       "CREATE TEMP VIEW eras (name, era, last_id) AS SELECT '', 0, 0 WHERE false;"
                       "CREATE TEMP VIEW slots AS SELECT * FROM pieces");
}

void schema_migrate(struct db *db)
{
    for (int64_t format = SQL_INTEGER(db, "PRAGMA user_version"); format < format_today; format++) {
        char stamp[96];
        text_format(stamp, sizeof stamp, "PRAGMA application_id = %d; PRAGMA user_version = %d",
                    APPLICATION_ID, (int)format + 1);
        sql_script(db, migrations[format]);
        sql_script(db, stamp);
    }
}
