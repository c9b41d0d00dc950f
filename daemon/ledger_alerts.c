/* The ledger's jobs that raise, repeat and resolve alerts. */
#include <string.h>

#include "api/attention.h"
#include "core/log.h"
#include "core/memory.h"
#include "daemon/ledger_job.h"
#include "storage/alerts.h"
#include "storage/devices.h"
#include "storage/identity.h"

static void apply_condition(struct db *db, const struct heading *heading, const char *device,
                            const struct condition *condition)
{
    struct alert alert;
    if (!alerts_apply(db, device, condition, heading->now_us, &alert))
        return;
    feed_alert(db, &heading->feed, &alert);
    /* Logged here, since only the database knows whether there was an alert to resolve. */
    if (alert.state == ALERT_RESOLVED && !db_is_rerun(db))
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
    ledger_submit(ledger, JOB_ALERT, store_identity, &job.heading, sizeof job);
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
    ledger_submit(ledger, JOB_ALERT, store_condition, &job.heading, sizeof job);
}

struct reminding {
    struct heading heading;
    int64_t until_us; /* monotonic */
};

static void store_reminders(struct db *db, void *argument)
{
    const struct reminding *job = argument;
    if (timestamp_monotonic() < job->until_us)
        attention_remind(db, &job->heading.feed, timestamp_now());
}

void ledger_remind(struct writer *writer, const struct feed *feed)
{
    struct reminding job = {.until_us = timestamp_monotonic() + STANDIN_PATIENCE_US};
    struct writer_health health = writer_health(writer);
    /* A reminder that came late would take a revision that has been told from memory. */
    if (!health.failing)
        ledger_submit(&(struct ledger){writer, feed, ""}, JOB_BULK, store_reminders, &job.heading,
                      sizeof job);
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
    ledger_submit(&(struct ledger){writer, feed, ""}, JOB_ALERT, store_retirement, &job->heading,
                  size);
}
