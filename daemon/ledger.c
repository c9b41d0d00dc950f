#include "daemon/ledger.h"

#include "api/programming_log.h"
#include "api/recording_log.h"
#include "core/log.h"
#include "daemon/ledger_job.h"
#include "formats/json_followup.h"
#include "formats/json_records.h"
#include "storage/devices.h"
#include "storage/episodes.h"
#include "storage/interrogations.h"
#include "storage/measurements.h"
#include "storage/programmings.h"

void ledger_submit(const struct ledger *ledger, enum job_weight weight, writer_job *job,
                   struct heading *argument, size_t size)
{
    *argument = (struct heading){.feed = *ledger->feed, .now_us = timestamp_now()};
    text_copy(argument->device, sizeof argument->device, ledger->device);
    if (!writer_submit(ledger->writer, weight, job, argument, size) && weight != JOB_BULK)
        log_error("%s: a record was lost, since the disk has not kept up for too long",
                  ledger->device);
}

struct registration {
    struct heading heading;
    char driver[NAME_SIZE];
    struct signal_layout layout;
};

struct interruption {
    struct db *db;
    const char *device;
};

static void announce_interrupted(void *context, int64_t id, const struct episode *episode)
{
    const struct interruption *interruption = context;
    feed_change(interruption->db, "episode", interruption->device, json_episode(id, episode));
}

static void store_registration(struct db *db, void *argument)
{
    const struct registration *job = argument;
    const char *device = job->heading.device;
    devices_register(db, device, job->driver, &job->layout);
    episodes_interrupt(db, devices_find(db, device), announce_interrupted,
                       &(struct interruption){db, device});
}

void ledger_register(const struct ledger *ledger, const char *driver,
                     const struct signal_layout *layout)
{
    struct registration job = {.layout = *layout};
    text_copy(job.driver, sizeof job.driver, driver);
    ledger_submit(ledger, JOB_ALERT, store_registration, &job.heading, sizeof job);
}

static void store_channels(struct db *db, void *argument)
{
    const struct registration *job = argument;
    for (size_t i = 0; i < job->layout.channel_count; i++) {
        const struct channel *given = &job->layout.channels[i];
        struct stored_channel channel = {.rate_hz = job->layout.rate_hz,
                                         .uv_per_count = given->uv_per_count};
        text_copy(channel.name, sizeof channel.name, given->name);
        devices_add_channel(db, devices_find(db, job->heading.device), &channel);
    }
}

void ledger_add_channels(const struct ledger *ledger, const struct signal_layout *layout)
{
    struct registration job = {.layout = *layout};
    ledger_submit(ledger, JOB_ALERT, store_channels, &job.heading, sizeof job);
}

struct reading {
    struct heading heading;
    int64_t time_us;
    struct measurements values;
};

static void store_reading(struct db *db, void *argument)
{
    const struct reading *job = argument;
    measurements_add(db, devices_find(db, job->heading.device), job->time_us, &job->values);
}

void ledger_measurements(const struct ledger *ledger, int64_t time_us,
                         const struct measurements *values)
{
    struct reading job = {.time_us = time_us, .values = *values};
    ledger_submit(ledger, JOB_BULK, store_reading, &job.heading, sizeof job);
}

struct episode_job {
    struct heading heading;
    struct episode episode;
    bool news;
};

static void store_episode(struct db *db, void *argument)
{
    const struct episode_job *job = argument;
    if (job->news)
        feed_put_episode(db, job->heading.device, &job->episode);
    else
        episodes_put(db, devices_find(db, job->heading.device), &job->episode);
}

void ledger_episode(const struct ledger *ledger, const struct episode *episode, bool news)
{
    struct episode_job job = {.episode = *episode, .news = news};
    ledger_submit(ledger, news ? JOB_VITAL : JOB_BULK, store_episode, &job.heading, sizeof job);
}

struct settings_job {
    struct heading heading;
    int64_t time_us;
    struct parameters settings;
};

static void store_settings(struct db *db, void *argument)
{
    const struct settings_job *job = argument;
    programming_log_settings(db, &job->heading.feed, job->heading.device, job->time_us,
                             &job->settings);
}

void ledger_settings(const struct ledger *ledger, int64_t time_us,
                     const struct parameters *settings)
{
    struct settings_job job = {.time_us = time_us, .settings = *settings};
    ledger_submit(ledger, JOB_ALERT, store_settings, &job.heading, sizeof job);
}

struct interrogation_job {
    struct heading heading;
    struct interrogation interrogation;
};

static void store_interrogation(struct db *db, void *argument)
{
    const struct interrogation_job *job = argument;
    const char *device = job->heading.device;
    struct followup stored = interrogations_add(db, devices_find(db, device), &job->interrogation);
    feed_change(db, "interrogation", device, json_interrogation(&stored));
}

/* One that finds the queue full costs little: the next one's period covers its own. */
void ledger_interrogation(const struct ledger *ledger, const struct interrogation *interrogation)
{
    struct interrogation_job job = {.interrogation = *interrogation};
    ledger_submit(ledger, JOB_BULK, store_interrogation, &job.heading, sizeof job);
}

struct outcome_job {
    struct heading heading;
    char id[PROGRAMMING_ID_SIZE];
    enum programming_state state;
    char reason[SUMMARY_SIZE];
};

static void store_outcome(struct db *db, void *argument)
{
    const struct outcome_job *job = argument;
    struct programming request;
    if (programmings_find(db, job->id, &request) && request.state == PROGRAMMING_SENDING)
        programming_log_end(db, &job->heading.feed, &request, job->state, job->reason);
}

void ledger_programming(const struct ledger *ledger, const char *id, enum programming_state state,
                        const char *reason)
{
    struct outcome_job job = {.state = state};
    text_copy(job.id, sizeof job.id, id);
    text_copy(job.reason, sizeof job.reason, reason);
    ledger_submit(ledger, JOB_ALERT, store_outcome, &job.heading, sizeof job);
}

static void store_recovery(struct db *db, void *argument)
{
    const struct heading *heading = argument;
    programming_log_recover(db, &heading->feed);
}

void ledger_recover_programming(struct writer *writer, const struct feed *feed)
{
    struct heading job;
    ledger_submit(&(struct ledger){writer, feed, ""}, JOB_ALERT, store_recovery, &job, sizeof job);
}

static void store_finished_recordings(struct db *db, void *argument)
{
    const struct heading *heading = argument;
    recording_log_finish_due(db, heading->now_us);
}

void ledger_finish_recordings(struct writer *writer, const struct feed *feed)
{
    struct heading job;
    ledger_submit(&(struct ledger){writer, feed, ""}, JOB_BULK, store_finished_recordings, &job,
                  sizeof job);
}
