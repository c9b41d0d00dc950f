#include "daemon/ledger.h"

#include <string.h>

#include "api/attention.h"
#include "api/programming_log.h"
#include "api/recording_log.h"
#include "core/log.h"
#include "core/memory.h"
#include "formats/json_followup.h"
#include "formats/json_records.h"
#include "storage/alerts.h"
#include "storage/devices.h"
#include "storage/episodes.h"
#include "storage/identity.h"
#include "storage/interrogations.h"
#include "storage/measurements.h"
#include "storage/programmings.h"

/* Every job's argument starts with one of these. */
struct heading {
    struct feed feed;
    char device[NAME_SIZE];
    int64_t now_us;
};

static void submit(const struct ledger *ledger, enum job_weight weight, writer_job *job,
                   struct heading *argument, size_t size)
{
    *argument = (struct heading){.feed = *ledger->feed, .now_us = timestamp_now()};
    text_copy(argument->device, sizeof argument->device, ledger->device);
    if (!writer_submit(ledger->writer, weight, job, argument, size) && weight == JOB_VITAL)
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
    submit(ledger, JOB_VITAL, store_registration, &job.heading, sizeof job);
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
    submit(ledger, JOB_VITAL, store_channels, &job.heading, sizeof job);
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
    submit(ledger, JOB_BULK, store_reading, &job.heading, sizeof job);
}

static void apply_condition(struct db *db, const struct heading *heading, const char *device,
                            const struct condition *condition)
{
    struct alert alert;
    if (!alerts_apply(db, device, condition, heading->now_us, &alert))
        return;
    feed_alert(db, &heading->feed, &alert);
    /* Logged here, since only the database knows whether there was an alert to resolve. */
    if (alert.state == ALERT_RESOLVED)
        log_info("%s: resolved: %s", device, alert_kind_names[alert.kind]);
}

static void resolve_all(struct db *db, const struct heading *heading, const char *device,
                        const char *why)
{
    for (int kind = 0; kind < ALERT_KIND_COUNT; kind++) {
        struct condition condition = {.kind = (enum alert_kind)kind, .at_us = heading->now_us};
        /* A rhythm alert keeps its words, which tell of the heart. */
        if (kind == ALERT_LEAD_OFF || kind == ALERT_DEVICE_SILENT || kind == ALERT_UNREADABLE)
            text_copy(condition.summary, SUMMARY_SIZE, why);
        apply_condition(db, heading, device, &condition);
    }
}

struct identity_job {
    struct heading heading;
    char driver[NAME_SIZE];
    struct device_identity identity;
};

static void store_identity(struct db *db, void *argument)
{
    const struct identity_job *job = argument;
    const struct heading *heading = &job->heading;
    struct device_identity former = identity_of(db, devices_find(db, heading->device));
    if (former.serial[0] && strcmp(former.serial, job->identity.serial) != 0) {
        struct condition changed = {.kind = ALERT_DEVICE_CHANGED,
                                    .severity = SEVERITY_YELLOW,
                                    .present = true,
                                    .started_us = heading->now_us,
                                    .at_us = heading->now_us};
        char kept_as[NAME_SIZE];
        resolve_all(db, heading, heading->device, "Another device took its place");
        identity_exchange(db, heading->device, job->identity.serial, kept_as);
        devices_register(db, heading->device, job->driver, &(struct signal_layout){0});
        text_format(changed.summary, SUMMARY_SIZE,
                    "Serial number %s answers in place of %s, whose data is kept as %s",
                    job->identity.serial, former.serial, kept_as);
        apply_condition(db, heading, heading->device, &changed);
    }
    identity_put(db, devices_find(db, heading->device), &job->identity);
}

void ledger_identify(const struct ledger *ledger, const char *driver,
                     const struct device_identity *identity)
{
    struct identity_job job = {.identity = *identity};
    text_copy(job.driver, sizeof job.driver, driver);
    submit(ledger, JOB_VITAL, store_identity, &job.heading, sizeof job);
}

struct condition_job {
    struct heading heading;
    struct condition condition;
};

static void store_condition(struct db *db, void *argument)
{
    const struct condition_job *job = argument;
    apply_condition(db, &job->heading, job->heading.device, &job->condition);
}

void ledger_condition(const struct ledger *ledger, const struct condition *condition)
{
    struct condition_job job = {.condition = *condition};
    submit(ledger, JOB_VITAL, store_condition, &job.heading, sizeof job);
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
    submit(ledger, news ? JOB_VITAL : JOB_BULK, store_episode, &job.heading, sizeof job);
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
    submit(ledger, JOB_VITAL, store_settings, &job.heading, sizeof job);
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
    submit(ledger, JOB_BULK, store_interrogation, &job.heading, sizeof job);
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
    submit(ledger, JOB_VITAL, store_outcome, &job.heading, sizeof job);
}

static void store_recovery(struct db *db, void *argument)
{
    const struct heading *heading = argument;
    programming_log_recover(db, &heading->feed);
}

void ledger_recover_programming(struct writer *writer, const struct feed *feed)
{
    struct heading job;
    submit(&(struct ledger){writer, feed, ""}, JOB_VITAL, store_recovery, &job, sizeof job);
}

static void store_finished_recordings(struct db *db, void *argument)
{
    const struct heading *heading = argument;
    recording_log_finish_due(db, heading->now_us);
}

void ledger_finish_recordings(struct writer *writer, const struct feed *feed)
{
    struct heading job;
    submit(&(struct ledger){writer, feed, ""}, JOB_BULK, store_finished_recordings, &job,
           sizeof job);
}

static void store_reminders(struct db *db, void *argument)
{
    const struct heading *heading = argument;
    attention_remind(db, &heading->feed, timestamp_now());
}

void ledger_remind(struct writer *writer, const struct feed *feed)
{
    struct heading job;
    submit(&(struct ledger){writer, feed, ""}, JOB_BULK, store_reminders, &job, sizeof job);
}

struct retirement {
    struct heading heading;
    struct db *db;
    size_t kept_count;
    char kept[][NAME_SIZE];
};

static void retire_unless_kept(void *context, const char *device, const char *driver)
{
    (void)driver;
    const struct retirement *job = context;
    for (size_t i = 0; i < job->kept_count; i++)
        if (strcmp(job->kept[i], device) == 0)
            return;
    resolve_all(job->db, &job->heading, device, "The device was removed from the settings");
}

static void store_retirement(struct db *db, void *argument)
{
    struct retirement *job = argument;
    job->db = db;
    devices_each(db, retire_unless_kept, job);
}

void ledger_retire_others(struct writer *writer, const struct feed *feed,
                          const struct config *config)
{
    size_t size = sizeof(struct retirement) + config->device_count * NAME_SIZE;
    AUTO_FREE struct retirement *job = memory_new(1, size);
    for (; job->kept_count < config->device_count; job->kept_count++)
        text_copy(job->kept[job->kept_count], NAME_SIZE, config->devices[job->kept_count].id);
    submit(&(struct ledger){writer, feed, ""}, JOB_VITAL, store_retirement, &job->heading, size);
}
