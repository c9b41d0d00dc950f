#include "storage/alerts.h"

#include <sodium.h>
#include <string.h>

#include "storage/db_state.h"
#include "storage/eras.h"

/* The strip shows this much before the onset, and after the alert was raised or ended. */
#define STRIP_MARGIN_US (10 * US_PER_S)
/* Random, so that an id is never used again, even if the database is lost. */
#define ID_BYTES 8
/* What is over must be heard of, but a night of pauses must not ring for ever. */
#define REMINDERS_ONCE_RESOLVED 3
/* A smaller step back of the clock is passed over. */
#define CLOCK_SLACK_US (60 * US_PER_S)

#define FIELDS                                                                                     \
    "id, device, kind, severity, state, revision, started_us, updated_us, ended_us,"               \
    " strip_from_us, strip_to_us, acknowledged_us, acknowledged_by, summary, quality, note,"       \
    " ack_note, snoozed_until_us, reminder"
#define SEQ_COLUMN 19

static void read_row(const struct rows *rows, struct alert *alert)
{
    *alert = (struct alert){
        .kind = (enum alert_kind)sql_name(rows, 2, alert_kind_names, ALERT_KIND_COUNT),
        .severity = (enum severity)sql_name(rows, 3, severity_names, SEVERITY_COUNT),
        .state = (enum alert_state)sql_name(rows, 4, alert_state_names, ALERT_STATE_COUNT),
        .revision = sql_int(rows, 5),
        .started_us = sql_int(rows, 6),
        .updated_us = sql_int(rows, 7),
        .ended_us = sql_int(rows, 8),
        .strip_from_us = sql_int(rows, 9),
        .strip_to_us = sql_int(rows, 10),
        .acknowledged_us = sql_int(rows, 11),
        .quality = {sql_real(rows, 14) >= 0, MAX(sql_real(rows, 14), 0)},
        .snoozed_until_us = sql_int(rows, 17),
        .reminder = sql_int(rows, 18),
    };
    text_copy(alert->id, sizeof alert->id, sql_text(rows, 0));
    text_copy(alert->device, sizeof alert->device, sql_text(rows, 1));
    text_copy(alert->acknowledged_by, sizeof alert->acknowledged_by, sql_text(rows, 12));
    text_copy(alert->summary, sizeof alert->summary, sql_text(rows, 13));
    text_copy(alert->note, sizeof alert->note, sql_text(rows, 15));
    text_copy(alert->ack_note, sizeof alert->ack_note, sql_text(rows, 16));
}

static bool read_one(struct rows *rows, struct alert *alert)
{
    if (!sql_next(rows))
        return false;
    read_row(rows, alert);
    return true;
}

static void save(struct db *db, struct alert *alert, int64_t now_us)
{
    db->alerts_changed = true;
    alert->revision++;
    alert->updated_us = now_us;
    SQL_RUN(db,
            "INSERT INTO alerts (" FIELDS ")"
            " VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15, ?16,"
            " ?17, ?18, ?19)"
            " ON CONFLICT (id) DO UPDATE SET severity = ?4, state = ?5, revision = ?6,"
            " updated_us = ?8, ended_us = ?9, strip_to_us = ?11, acknowledged_us = ?12,"
            " acknowledged_by = ?13, summary = ?14, quality = ?15, ack_note = ?17,"
            " snoozed_until_us = ?18, reminder = ?19",
            TEXT(alert->id), TEXT(alert->device), TEXT(alert_kind_names[alert->kind]),
            TEXT(severity_names[alert->severity]), TEXT(alert_state_names[alert->state]),
            INT(alert->revision), INT(alert->started_us), INT(alert->updated_us),
            INT(alert->ended_us), INT(alert->strip_from_us), INT(alert->strip_to_us),
            INT(alert->acknowledged_us), TEXT(alert->acknowledged_by), TEXT(alert->summary),
            REAL(alert->quality.known ? alert->quality.score : -1), TEXT(alert->note),
            TEXT(alert->ack_note), INT(alert->snoozed_until_us), INT(alert->reminder));
}

static void save_revision(struct db *db, struct alert *alert, int64_t now_us)
{
    alert->reminder = 0;
    save(db, alert, now_us);
}

static bool find_unresolved(struct db *db, const char *device, enum alert_kind kind,
                            struct alert *alert)
{
    AUTO_ROWS rows = SQL_QUERY(
        db, "SELECT " FIELDS " FROM alerts WHERE device = ? AND kind = ? AND state != 'resolved'",
        TEXT(device), TEXT(alert_kind_names[kind]));
    return read_one(&rows, alert);
}

/* The same at each run of one job, so that an alert told ahead of the disk is stored as told. */
static void name_alert(const struct occasion *occasion, struct alert *alert)
{
    unsigned char id[crypto_generichash_BYTES_MIN];
    char subject[2 * NAME_SIZE];
    text_format(subject, sizeof subject, "%s %d %lld", alert->device, (int)alert->kind,
                (long long)alert->started_us);
    if (occasion->time_us)
        crypto_generichash(id, sizeof id, (const unsigned char *)subject, strlen(subject),
                           occasion->seed, sizeof occasion->seed);
    else
        randombytes_buf(id, sizeof id);
    sodium_bin2hex(alert->id, sizeof alert->id, id, ID_BYTES);
}

static void begin_alert(const char *device, const struct condition *condition, struct alert *alert)
{
    *alert = (struct alert){.kind = condition->kind,
                            .severity = condition->severity,
                            .state = ALERT_OPEN,
                            .started_us = condition->started_us,
                            .strip_from_us = condition->started_us - STRIP_MARGIN_US,
                            .strip_to_us = condition->started_us + STRIP_MARGIN_US};
    text_copy(alert->device, sizeof alert->device, device);
}

bool alerts_apply(struct db *db, const char *device, const struct condition *condition,
                  int64_t now_us, struct alert *alert)
{
    if (!find_unresolved(db, device, condition->kind, alert)) {
        if (!condition->present)
            return false;
        begin_alert(device, condition, alert);
        name_alert(&db->occasion, alert);
    } else if (condition->present && !alert_is_momentary(condition->kind) &&
               condition->severity <= alert->severity &&
               strcmp(condition->summary, alert->summary) == 0) {
        return false;
    }

    if (!condition->present) {
        alert->state = ALERT_RESOLVED;
        alert->ended_us = MAX(condition->at_us, alert->started_us);
    } else if (condition->severity > alert->severity) {
        alert->severity = condition->severity;
        alert->state = ALERT_OPEN;
        alert->acknowledged_us = alert->snoozed_until_us = 0;
        alert->acknowledged_by[0] = alert->ack_note[0] = '\0';
    }
    if (condition->summary[0])
        text_copy(alert->summary, sizeof alert->summary, condition->summary);
    if (condition->quality.known)
        alert->quality = condition->quality;
    alert->strip_to_us = MIN(MAX(alert->strip_to_us, condition->at_us + STRIP_MARGIN_US),
                             alert->strip_from_us + STRIP_MAX_US);
    save_revision(db, alert, now_us);
    return true;
}

void alerts_set_note(struct db *db, struct alert *alert, const char *note)
{
    text_copy(alert->note, sizeof alert->note, note);
    SQL_RUN(db, "UPDATE alerts SET note = ? WHERE id = ?", TEXT(alert->note), TEXT(alert->id));
}

bool alerts_acknowledge(struct db *db, struct alert *alert, const char *by, const char *note,
                        int64_t now_us)
{
    if (alert->acknowledged_us)
        return false;
    if (alert->state == ALERT_OPEN && alert_ends_when_seen(alert)) {
        alert->state = ALERT_RESOLVED;
        alert->ended_us = MAX(now_us, alert->started_us);
    } else if (alert->state == ALERT_OPEN) {
        alert->state = ALERT_ACKNOWLEDGED;
    }
    alert->acknowledged_us = now_us;
    text_copy(alert->acknowledged_by, sizeof alert->acknowledged_by, by);
    text_copy(alert->ack_note, sizeof alert->ack_note, note);
    alert->snoozed_until_us = 0;
    save_revision(db, alert, now_us);
    return true;
}

bool alerts_snooze(struct db *db, struct alert *alert, int64_t length_us, int64_t now_us)
{
    if (alert->acknowledged_us)
        return false;
    alert->snoozed_until_us = now_us + length_us;
    save_revision(db, alert, now_us);
    return true;
}

/* In these two, a revision from the future shows that the clock was set back, which must not
 * lengthen the silence. */
static bool find_snooze_over(struct db *db, int64_t now_us, struct alert *alert)
{
    AUTO_ROWS rows = SQL_QUERY(db,
                               "SELECT " FIELDS " FROM alerts WHERE snoozed_until_us != 0"
                               " AND (snoozed_until_us <= ?1 OR updated_us > ?1 + ?2) LIMIT 1",
                               INT(now_us), INT(CLOCK_SLACK_US));
    return read_one(&rows, alert);
}

static bool find_reminder_due(struct db *db, int64_t interval_us, int64_t now_us,
                              struct alert *alert)
{
    AUTO_ROWS rows = SQL_QUERY(
        db,
        "SELECT " FIELDS " FROM alerts WHERE severity = 'red' AND acknowledged_us = 0"
        " AND snoozed_until_us = 0 AND (state != 'resolved' OR reminder < ?4)"
        " AND (updated_us <= ?1 - ?2 OR updated_us > ?1 + ?3) ORDER BY updated_us LIMIT 1",
        INT(now_us), INT(interval_us), INT(CLOCK_SLACK_US), INT(REMINDERS_ONCE_RESOLVED));
    return read_one(&rows, alert);
}

bool alerts_end_snooze(struct db *db, int64_t now_us, struct alert *alert)
{
    if (!find_snooze_over(db, now_us, alert))
        return false;
    alert->snoozed_until_us = 0;
    save_revision(db, alert, now_us);
    return true;
}

bool alerts_remind(struct db *db, int64_t interval_us, int64_t now_us, struct alert *alert)
{
    if (!find_reminder_due(db, interval_us, now_us, alert))
        return false;
    alert->reminder++;
    save(db, alert, now_us);
    return true;
}

bool alerts_find(struct db *db, const char *id, struct alert *alert)
{
    AUTO_ROWS rows = SQL_QUERY(db, "SELECT " FIELDS " FROM alerts WHERE id = ?", TEXT(id));
    return read_one(&rows, alert);
}

int64_t alerts_era(struct db *db, const struct alert *alert)
{
    return eras_of(db, ERA_ALERTS,
                   SQL_INTEGER(db, "SELECT seq FROM alerts WHERE id = ?", TEXT(alert->id)));
}

#define SELECT_FILTERED(among)                                                                     \
    "SELECT " FIELDS ", seq FROM alerts WHERE " among " AND seq < ?1 AND started_us >= ?2"         \
    " AND started_us < ?3 AND (?4 IS NULL OR device = ?4) AND (?5 IS NULL OR kind = ?5)"           \
    " AND (?6 IS NULL OR severity = ?6) AND (?7 IS NULL OR state = ?7)"                            \
    " AND (?8 IS NULL OR (acknowledged_us != 0) = (?8 = 'true')) ORDER BY seq DESC"

static bool is_given_as(const char *wanted, const char *word)
{
    return wanted && strcmp(wanted, word) == 0;
}

/* What dashboards poll for is taken from an index, so that the past adds nothing to its cost. */
static const char *query_for(const struct alert_filter *filter)
{
    if (filter->state && !is_given_as(filter->state, "resolved"))
        return SELECT_FILTERED("seq IN (SELECT seq FROM alerts INDEXED BY alerts_unresolved"
                               " WHERE state != 'resolved')");
    if (is_given_as(filter->severity, "red") && is_given_as(filter->acknowledged, "false"))
        return SELECT_FILTERED("seq IN (SELECT seq FROM alerts INDEXED BY alerts_unheeded"
                               " WHERE severity = 'red' AND acknowledged_us = 0)");
    return SELECT_FILTERED("true");
}

void alerts_each(struct db *db, const struct alert_filter *filter, struct page *page,
                 void (*visit)(void *, const struct alert *), void *context)
{
    AUTO_ROWS rows = SQL_QUERY(db, query_for(filter), INT(page->after ? page->after : INT64_MAX),
                               INT(page->range.start_us), INT(page->range.end_us),
                               TEXT(filter->device), TEXT(filter->kind), TEXT(filter->severity),
                               TEXT(filter->state), TEXT(filter->acknowledged));
    struct alert alert;
    while (read_one(&rows, &alert) && page_take(page, sql_int(&rows, SEQ_COLUMN)))
        visit(context, &alert);
}

void alerts_each_unresolved(struct db *db, int limit, void (*visit)(void *, const struct alert *),
                            void *context)
{
    AUTO_ROWS rows = SQL_QUERY(db,
                               "SELECT " FIELDS " FROM alerts WHERE state != 'resolved' ORDER BY"
                               " severity = 'red' DESC, severity = 'yellow' DESC, seq DESC LIMIT ?",
                               INT(limit));
    for (struct alert alert; read_one(&rows, &alert);)
        visit(context, &alert);
}

int64_t alerts_count_unresolved(struct db *db, enum severity severity)
{
    return SQL_INTEGER(db, "SELECT count(*) FROM alerts WHERE state != 'resolved' AND severity = ?",
                       TEXT(severity_names[severity]));
}

void alerts_skip_revisions(struct db *db, int64_t count)
{
    db->alerts_changed = true;
    SQL_RUN(db, "UPDATE alerts SET revision = revision + ? WHERE state != 'resolved'", INT(count));
}
