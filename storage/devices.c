#include "storage/devices.h"

#include "storage/sql.h"

#define SELECT_CHANNELS                                                                            \
    "SELECT id, name, rate_hz, uv_per_count, baseline, position NOT NULL FROM channels"            \
    " WHERE device_id = ?1 AND (?2 IS NULL OR name = ?2) ORDER BY position NULLS LAST, id"

void devices_register(struct db *db, const char *device, const char *driver,
                      const struct signal_layout *layout)
{
    SQL_RUN(db,
            "INSERT INTO devices (name, driver) VALUES (?, ?)"
            " ON CONFLICT (name) DO UPDATE SET driver = excluded.driver",
            TEXT(device), TEXT(driver));
    int64_t device_id = devices_find(db, device);
    if (layout->channel_count > 0)
        SQL_RUN(db, "UPDATE channels SET position = NULL WHERE device_id = ?", INT(device_id));
    for (size_t i = 0; i < layout->channel_count; i++)
        SQL_RUN(db,
                "INSERT INTO channels (device_id, name, position, rate_hz, uv_per_count, baseline)"
                " VALUES (?1, ?2, ?3, ?4, ?5, ?6) ON CONFLICT (device_id, name) DO UPDATE"
                " SET position = ?3, rate_hz = ?4, uv_per_count = ?5, baseline = ?6",
                INT(device_id), TEXT(layout->channels[i].name), INT(i), REAL(layout->rate_hz),
                REAL(layout->channels[i].uv_per_count), INT(layout->channels[i].baseline));
}

void devices_add_channel(struct db *db, int64_t device_id, struct stored_channel *channel)
{
    channel->id =
        SQL_INTEGER(db,
                    "INSERT INTO channels (device_id, name, rate_hz, uv_per_count, baseline)"
                    " VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT (device_id, name) DO UPDATE"
                    " SET rate_hz = ?3, uv_per_count = ?4, baseline = ?5 RETURNING id",
                    INT(device_id), TEXT(channel->name), REAL(channel->rate_hz),
                    REAL(channel->uv_per_count), INT(channel->baseline));
}

int64_t devices_find(struct db *db, const char *device)
{
    return SQL_INTEGER(db, "SELECT id FROM devices WHERE name = ?", TEXT(device));
}

void devices_each(struct db *db, void (*visit)(void *, const char *device, const char *driver),
                  void *context)
{
    AUTO_ROWS rows = SQL_QUERY(db, "SELECT name, driver FROM devices ORDER BY id");
    while (sql_next(&rows))
        visit(context, sql_text(&rows, 0), sql_text(&rows, 1));
}

static size_t read_channels(struct db *db, int64_t device_id, const char *name,
                            struct stored_channel *channels, size_t room)
{
    AUTO_ROWS rows = SQL_QUERY(db, SELECT_CHANNELS, INT(device_id), TEXT(name));
    size_t count = 0;
    for (; count < room && sql_next(&rows); count++) {
        channels[count] = (struct stored_channel){.id = sql_int(&rows, 0),
                                                  .rate_hz = sql_real(&rows, 2),
                                                  .uv_per_count = sql_real(&rows, 3),
                                                  .baseline = (int32_t)sql_int(&rows, 4),
                                                  .live = sql_int(&rows, 5) != 0};
        text_copy(channels[count].name, NAME_SIZE, sql_text(&rows, 1));
    }
    return count;
}

size_t devices_channels(struct db *db, int64_t device_id, struct stored_channel *channels,
                        size_t room)
{
    return read_channels(db, device_id, NULL, channels, room);
}

bool devices_find_channel(struct db *db, int64_t device_id, const char *name,
                          struct stored_channel *channel)
{
    return read_channels(db, device_id, name, channel, 1) == 1;
}

static void read_settings(struct db *db, int64_t settings_id, struct parameters *settings)
{
    AUTO_ROWS rows = SQL_QUERY(
        db, "SELECT name, word, number FROM setting_values WHERE settings_id = ? ORDER BY position",
        INT(settings_id));
    settings->count = 0;
    while (settings->count < PARAMETERS_MAX && sql_next(&rows)) {
        if (*sql_text(&rows, 1))
            parameters_set_word(settings, sql_text(&rows, 0), sql_text(&rows, 1));
        else
            parameters_set_number(settings, sql_text(&rows, 0), sql_real(&rows, 2));
    }
}

bool devices_settings(struct db *db, int64_t device_id, struct parameters *settings)
{
    read_settings(
        db, SQL_INTEGER(db, "SELECT max(id) FROM settings WHERE device_id = ?", INT(device_id)),
        settings);
    return settings->count > 0;
}

bool devices_put_settings(struct db *db, int64_t device_id, int64_t time_us,
                          const struct parameters *settings)
{
    struct parameters last;
    if (devices_settings(db, device_id, &last) && parameters_equal(&last, settings))
        return false;
    int64_t id =
        SQL_INTEGER(db, "INSERT INTO settings (device_id, time_us) VALUES (?, ?) RETURNING id",
                    INT(device_id), INT(time_us));
    for (size_t i = 0; i < settings->count; i++)
        SQL_RUN(db, "INSERT INTO setting_values VALUES (?, ?, ?, ?, ?)", INT(id), INT(i),
                TEXT(settings->items[i].name), TEXT(settings->items[i].word),
                REAL(settings->items[i].number));
    return true;
}

void devices_each_settings(struct db *db, int64_t device_id, struct page *page,
                           void (*visit)(void *, const struct settings_entry *), void *context)
{
    AUTO_ROWS rows = SQL_QUERY(
        db,
        "SELECT id, time_us, (SELECT max(id) FROM settings WHERE device_id = ?1 AND id < entry.id)"
        " FROM settings AS entry WHERE device_id = ?1 AND id < ?2 AND time_us >= ?3"
        " AND time_us < ?4 ORDER BY id DESC",
        INT(device_id), INT(page->after ? page->after : INT64_MAX), INT(page->range.start_us),
        INT(page->range.end_us));
    while (sql_next(&rows) && page_take(page, sql_int(&rows, 0))) {
        struct settings_entry entry = {.id = sql_int(&rows, 0), .time_us = sql_int(&rows, 1)};
        read_settings(db, entry.id, &entry.settings);
        read_settings(db, sql_int(&rows, 2), &entry.before);
        visit(context, &entry);
    }
}
