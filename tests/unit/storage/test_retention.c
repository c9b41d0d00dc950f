#include <string.h>

#include "storage/audit.h"
#include "storage/changes.h"
#include "storage/envelope.h"
#include "storage/episodes.h"
#include "storage/interrogations.h"
#include "storage/measurements.h"
#include "storage/outbox.h"
#include "storage/programmings.h"
#include "storage/recordings.h"
#include "storage/retention.h"
#include "tests/unit/storage/history.h"

#define MB INT64_C(1000000)
#define MINUTE_BYTES 20000 /* at 500 Hz */
#define POLICY(...) (&(struct retention_policy){__VA_ARGS__})

static const struct disk_room unknown_disk;

static struct retention_report sweep_on(const struct retention_policy *policy,
                                        struct disk_room disk)
{
    for (int steps = 0;; steps++) {
        int64_t before = SQL_INTEGER(db, "SELECT total_changes()");
        struct retention_report report = retention_step(db, policy, disk);
        int64_t changed = SQL_INTEGER(db, "SELECT total_changes()") - before;
        assert_true(steps < 1000 && changed < 1000 && db_trouble(db) == DB_FINE);
        if (!report.more)
            return report;
    }
}

static struct retention_report sweep(const struct retention_policy *policy)
{
    return sweep_on(policy, unknown_disk);
}

/* What is stored so far is then this old. */
static void age(int64_t days)
{
    retention_advance(db, HOUR_US);
    retention_advance(db, days * DAY_US);
}

static int64_t record(int64_t first, int64_t end)
{
    return recordings_put(db, &(struct stored_recording){.device = "chest",
                                                         .span = minutes(first, end),
                                                         .state = RECORDING_FINISHED});
}

static void fatten(int64_t block_bytes)
{
    SQL_RUN(db, "UPDATE blocks SET data = zeroblob(?1) WHERE length(data) < ?1", INT(block_bytes));
}

static void live_with_evidence(void)
{
    live(0, 5, 1);
    live(7, 20, 1);
    pause_in(2);
    record(10, 12);
    struct span kept = minutes(15, 16);
    episodes_put(db, device_id,
                 &(struct episode){.kind = EPISODE_STORED_ELECTROGRAM,
                                   .state = EPISODE_ENDED,
                                   .start_us = kept.start_us + US_PER_S,
                                   .end_us = kept.end_us});
}

TEST(by_age_plain_signal_goes_first_then_beats_and_evidence_last)
{
    const struct retention_policy *policy = POLICY(.days = {2, 4, 6});
    live_with_evidence();
    age(1);
    live(20, 23, 1);
    sweep(policy);
    assert_string_equal(outline(0, 23), "#####--################");
    retention_advance(db, DAY_US);
    sweep(policy);
    assert_string_equal(outline(0, 23), "xx#xxxxxxx##xxx#xxx####");
    assert_int_equal(COUNT("gaps"), 4);
    assert_int_equal(sum_of_beats(ALL_TIME, 0), 21 * 60);

    retention_advance(db, 2 * DAY_US);
    assert_false(sweep(policy).lost[LOSS_OLD_EVIDENCE]);
    assert_int_equal(sum_of_beats(minutes(7, 9), 0), 0);
    assert_int_equal(sum_of_beats(minutes(10, 12), 0), 120);

    retention_advance(db, 2 * DAY_US);
    assert_true(sweep(policy).lost[LOSS_OLD_EVIDENCE]);
    assert_string_equal(outline(0, 23), "xxxxxxxxxxxxxxxxxxxxx##");
    assert_int_equal(COUNT("gaps"), 1);
    retention_advance(db, DAY_US);
    assert_false(sweep(policy).lost[LOSS_OLD_EVIDENCE]);
}

TEST(age_counts_from_arrival_so_an_old_import_stays)
{
    live(0, 3, 1);
    age(9);
    const int64_t long_ago = -5000000;
    waveform_import(db, &channel, minutes(long_ago, long_ago + 1), (int32_t[]){1}, 1, 0);
    SQL_RUN(db, "INSERT INTO imports VALUES (NULL, ?, x'00', ?, ?, 1, 1)", INT(device_id),
            INT(minutes(long_ago, 0).start_us), INT(minutes(0, long_ago + 1).end_us));
    live(3, 6, 1);
    age(1);
    sweep(POLICY(.days = {2}));
    assert_string_equal(outline(0, 6), "xx####");
    assert_string_equal(outline(long_ago, long_ago + 1), "#");
    assert_int_equal(COUNT("imports"), 1);
    age(1);
    sweep(POLICY(.days = {2}));
    assert_string_equal(outline(long_ago, long_ago + 1), "x");
    assert_int_equal(COUNT("imports"), 0);
}

TEST(the_signal_of_a_deleted_recording_is_plain_again)
{
    live(0, 6, 1);
    int64_t id = record(1, 3);
    age(1);
    sweep(POLICY(.days = {1}));
    assert_string_equal(outline(0, 6), "x##x##");
    recordings_delete(db, id);
    retention_reconsider(db);
    sweep(POLICY(.days = {1}));
    assert_string_equal(outline(0, 6), "xxxx##");
}

TEST(the_summary_of_an_hour_forgets_what_was_removed)
{
    live(0, 2, 900);
    live(2, 5, 7);
    pause_in(2);
    age(1);
    sweep(POLICY(.days = {1}));
    assert_int_equal(SQL_INTEGER(db, "SELECT max(most) FROM signal_hours"), 7);
    AUTO_FREE struct envelope *envelope = envelope_read(db, &channel, minutes(0, 4), 4);
    assert_true(envelope->columns[1].least > envelope->columns[1].most);
    assert_true(envelope->columns[2].most == 7 && envelope->gaps[0].cause == GAP_REMOVED);
}

TEST(by_size_the_first_to_arrive_goes_first_whatever_its_date)
{
    live(1000, 1050, 1);
    live(0, 100, 1);
    pause_in(1003);
    fatten(MINUTE_BYTES);
    struct retention_report report = sweep(POLICY(.max_mb = 2));
    assert_in_range(report.used_bytes, 1500000, 2 * MB);
    assert_false(report.lost[LOSS_EVIDENCE]);
    assert_string_equal(outline(1000, 1006), "xxx#xx");
    assert_string_equal(outline(95, 100), "#####");
    assert_int_equal(sum_of_beats(ALL_TIME, 0), 150 * 60);
    assert_in_range(SQL_INTEGER(db, "PRAGMA page_count") * SQL_INTEGER(db, "PRAGMA page_size"), 1,
                    2 * MB);
}

TEST(by_size_evidence_goes_only_after_plain_signal_but_the_newest_stays)
{
    for (int64_t first = 0; first < 200; first += 10) {
        live(first, first + 10, 1);
        record(first, first + 7);
        retention_advance(db, HOUR_US);
    }
    fatten(MINUTE_BYTES);
    assert_true(sweep(POLICY(.max_mb = 2)).lost[LOSS_EVIDENCE]);
    assert_string_equal(outline(0, 10), "xxxxxxxxxx");
    assert_string_equal(outline(180, 200), "#######xxx##########");
}

TEST(a_disk_that_is_short_of_room_stops_the_growth_and_no_more)
{
    const struct retention_policy *policy = POLICY(.min_free_mb = 1000);
    const struct disk_room full = {32000 * MB, 0};
    live(0, 50, 1);
    fatten(200000);
    sweep_on(policy, full); /* too small a database to blame */
    live(50, 100, 1);
    fatten(200000);
    sweep_on(policy, (struct disk_room){32000 * MB, 1010 * MB});
    sweep_on(policy, (struct disk_room){400 * MB, 110 * MB});
    assert_int_equal(COUNT("blocks"), 99);

    int64_t pages = SQL_INTEGER(db, "PRAGMA page_count");
    for (int64_t first = 100; first < 200; first += 4) {
        sweep_on(policy, full);
        assert_in_range(COUNT("blocks"), 75, 95);
        live(first, first + 4, 1);
        fatten(200000);
    }
    assert_int_equal(SQL_INTEGER(db, "PRAGMA page_count"), pages);
}

static void live_a_day(int64_t day)
{
    int64_t first = day * 1440, now_us = minutes(first, first).start_us;
    struct parameters settings = {0};
    parameters_set_number(&settings, "lrl", (double)day);
    struct interrogation interrogation = {.time_us = now_us};
    measurements_set(&interrogation.measurements, MEASURED_BATTERY_V, 2.8);
    struct programming request = {.device = "chest", .wanted = settings};
    programmings_name(&request);
    struct stored_recording recording = {.device = "chest",
                                         .span = minutes(first + 1, first + 2),
                                         .state = RECORDING_FINISHED,
                                         .tags = {.count = 1, .items = {"walk"}}};
    live(first, first + 2, 1);
    live(first + 3, first + 5, 1);
    pause_in(first);
    recordings_put(db, &recording);
    programmings_put(db, &request);
    devices_put_settings(db, device_id, now_us, &settings);
    interrogations_add(db, device_id, &interrogation);
    episodes_put(db, device_id, &(struct episode){.state = EPISODE_ENDED, .start_us = now_us});
    audit_add(db, &(struct audit_entry){now_us, "nurse", "read", "chest", "{}", 0});
    changes_add(db, &(struct change){0, now_us, "alert", "chest", "{}"});
}

static int64_t rows_in(const char *table)
{
    char script[128];
    text_format(script, sizeof script, "UPDATE counted SET n = (SELECT count(*) FROM %s)", table);
    sql_script(db, script);
    return SQL_INTEGER(db, "SELECT n FROM counted");
}

TEST(with_every_limit_set_no_table_goes_on_growing)
{
    sql_script(db, "CREATE TEMP TABLE counted AS SELECT 0 AS n");
    int64_t counts[64];
    for (int64_t day = 0; day < 40; day++) {
        live_a_day(day);
        retention_advance(db, DAY_US);
        sweep(POLICY(.days = {2, 3, 4}));
        if (day % 20 != 19)
            continue;
        AUTO_ROWS tables = SQL_QUERY(db, "SELECT name FROM sqlite_schema WHERE type = 'table'");
        for (size_t i = 0; i < COUNT_OF(counts) && sql_next(&tables); i++) {
            const char *name = sql_text(&tables, 0);
            /* Each long gap between the days keeps its cause, and parts what was removed. */
            int64_t count = rows_in(name) - (strcmp(name, "gaps") == 0 ? 2 * day : 0);
            if (day == 39 && count > counts[i])
                fail_msg("%s grew from %d to %d rows", name, (int)counts[i], (int)count);
            counts[i] = count;
        }
    }
    assert_int_equal(COUNT("alerts"), 4);
    assert_int_equal(COUNT("trends"), 4);
    assert_int_equal(changes_trimmed(db), 37);
}

TEST(what_is_still_in_force_outlasts_any_age)
{
    struct alert open;
    struct parameters settings = {0};
    parameters_set_number(&settings, "lrl", 60);
    assert_true(alerts_apply(db, "chest", &(struct condition){.kind = ALERT_AF, .present = true},
                             T0_US, &open));
    episodes_put(db, device_id, &(struct episode){.kind = EPISODE_AF, .state = EPISODE_ONGOING});
    devices_register(db, "other", "link", &(struct signal_layout){0});
    devices_put_settings(db, devices_find(db, "other"), T0_US, &settings);
    for (int64_t day = 0; day < 5; day++)
        live_a_day(day);
    age(9);
    sweep(POLICY(.days = {1, 1, 1}));
    assert_true(alerts_find(db, open.id, &open));
    assert_true(devices_settings(db, devices_find(db, "other"), &settings));
    assert_true(COUNT("alerts") == 2 && COUNT("episodes") == 2 && COUNT("settings") == 3);
}

TEST(a_very_long_outbox_loses_its_oldest_and_says_so)
{
    outbox_add(db, "topic", "first");
    SQL_RUN(db, "INSERT INTO outbox VALUES (100000, 'topic', 'later')");
    assert_false(sweep(POLICY(0)).lost[LOSS_MESSAGES]);
    outbox_add(db, "topic", "last");
    assert_true(sweep(POLICY(0)).lost[LOSS_MESSAGES]);
    assert_true(COUNT("outbox") == 2 && COUNT("outbox WHERE payload = 'first'") == 0);
}

/* In steps of SQLite's virtual machine, for each block that is due, with this much left behind. */
static int64_t cost_after(int64_t first, int64_t end)
{
    for (int64_t minute = first; minute < end; minute++) {
        live(minute, minute + 1, 1);
        pause_in(minute);
    }
    age(1);
    sweep(POLICY(.days = {1, 1}));
    live(end, end + 120, 1);
    age(1);
    int64_t steps = 0;
    AUTO_ROWS any = SQL_QUERY(db, "SELECT 1");
    sqlite3 *handle = sqlite3_db_handle(any.statement);
    for (int pass = 0; pass < 2; pass++) {
        steps = 0;
        for (sqlite3_stmt *each = NULL; (each = sqlite3_next_stmt(handle, each));)
            steps += sqlite3_stmt_status(each, SQLITE_STMTSTATUS_VM_STEP, true);
        sweep(POLICY(.days = {1, 1}));
    }
    return steps;
}

TEST(the_cost_does_not_grow_with_what_is_stored)
{
    int64_t small = cost_after(0, 60), large = cost_after(180, 1500);
    assert_in_range(large, 1000, small * 5 / 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(by_age_plain_signal_goes_first_then_beats_and_evidence_last),
        STORE_TEST(age_counts_from_arrival_so_an_old_import_stays),
        STORE_TEST(the_signal_of_a_deleted_recording_is_plain_again),
        STORE_TEST(the_summary_of_an_hour_forgets_what_was_removed),
        STORE_TEST(by_size_the_first_to_arrive_goes_first_whatever_its_date),
        STORE_TEST(by_size_evidence_goes_only_after_plain_signal_but_the_newest_stays),
        STORE_TEST(a_disk_that_is_short_of_room_stops_the_growth_and_no_more),
        STORE_TEST(with_every_limit_set_no_table_goes_on_growing),
        STORE_TEST(what_is_still_in_force_outlasts_any_age),
        STORE_TEST(a_very_long_outbox_loses_its_oldest_and_says_so),
        STORE_TEST(the_cost_does_not_grow_with_what_is_stored),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
