#include "tests/fuzz/sample_store.h"

#include "storage/alerts.h"
#include "storage/interrogations.h"
#include "storage/marks.h"
#include "storage/sql.h"
#include "storage/waveform.h"
#include "tests/fuzz/fuzz.h"

#define RATE_HZ 250

static void add_signal(struct db *db)
{
    struct stored_channel channel;
    int32_t samples[RATE_HZ];
    for (int32_t i = 0; i < RATE_HZ; i++)
        samples[i] = i * i % 300;
    CHECK(devices_find_channel(db, SAMPLE_DEVICE_ID, NULL, &channel));
    /* With a gap after each two seconds. */
    for (int64_t second = 0; second < 6; second += 1 + second % 2) {
        int64_t start_us = SAMPLE_START_US + second * US_PER_S;
        waveform_append(db, &channel, (struct span){start_us, start_us + US_PER_S}, samples,
                        RATE_HZ, GAP_LEAD_OFF);
        const struct mark mark = {start_us, 0, 1000};
        marks_append(db, SAMPLE_DEVICE_ID, TRACK_BEATS, &mark, 1);
        marks_append(db, SAMPLE_DEVICE_ID, TRACK_MARKERS, &mark, 1);
    }
}

struct db *sample_store_open(void)
{
    static const struct condition pause = {.kind = ALERT_PAUSE,
                                           .severity = SEVERITY_RED,
                                           .present = true,
                                           .started_us = SAMPLE_START_US,
                                           .at_us = SAMPLE_START_US + US_PER_S,
                                           .summary = "No beat"};
    struct error error;
    struct alert alert;
    struct parameters settings = {0};
    struct db *db = db_open(scratch_folder(), DB_WRITE, &error);
    CHECK(db);
    db_begin(db);
    SQL_RUN(db, "UPDATE meta SET value = 'feed' WHERE key = 'instance'");
    devices_register(db, "chest", "link",
                     &(struct signal_layout){RATE_HZ, 1, {{"ecg", CHANNEL_ECG, 5, 0}}});
    add_signal(db);
    parameters_set_word(&settings, "mode", "VVI");
    parameters_set_number(&settings, "lrl", 60);
    devices_put_settings(db, SAMPLE_DEVICE_ID, SAMPLE_START_US, &settings);
    interrogations_add(db, SAMPLE_DEVICE_ID, &(struct interrogation){.time_us = SAMPLE_START_US});
    CHECK(alerts_apply(db, "chest", &pause, SAMPLE_START_US, &alert));
    /* Its own id is random, which no input would hit. */
    SQL_RUN(db, "UPDATE alerts SET id = 'feed-1'");
    CHECK(alerts_find(db, "feed-1", &alert) && db_end(db, &error));
    return db;
}
