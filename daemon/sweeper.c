#include "daemon/sweeper.h"

#include <string.h>
#include <sys/statvfs.h>

#include "core/log.h"
#include "core/timestamp.h"

/* Between steps while there is more to remove, which leaves the disk to others; and otherwise. */
#define BUSY_US (100 * US_PER_MS)
#define IDLE_US (5 * US_PER_S)

static const struct {
    enum severity severity;
    const char *words;
} losses[LOSS_COUNT] = {
    [LOSS_OLD_EVIDENCE] = {SEVERITY_INFO, "Strips or recordings have passed evidence_days, and are "
                                          "being removed"},
    [LOSS_EVIDENCE] = {SEVERITY_YELLOW, "The oldest strips and recordings are being removed to "
                                        "make room; give the gateway more space"},
    [LOSS_MESSAGES] = {SEVERITY_YELLOW, "So many alerts wait for the broker that the oldest will "
                                        "not be sent; they can still be read from the gateway"},
};

struct step {
    struct retention_policy policy;
    struct retention_report *result; /* NULL for a step that only makes room */
    char data_dir[CONFIG_PATH_SIZE];
};

static struct disk_room measure_disk(const char *folder)
{
    struct statvfs disk;
    if (statvfs(folder, &disk) < 0)
        return (struct disk_room){0};
    return (struct disk_room){(int64_t)disk.f_blocks * (int64_t)disk.f_frsize,
                              (int64_t)disk.f_bavail * (int64_t)disk.f_frsize};
}

static void run_step(struct db *db, void *argument)
{
    const struct step *step = argument;
    struct retention_report report =
        retention_step(db, &step->policy, measure_disk(step->data_dir));
    if (!step->result)
        return;
    if (db_trouble(db) == DB_FINE)
        *step->result = report;
    else
        step->result->more = false;
}

static void tell(struct sweeper *sweeper)
{
    int64_t now_us = timestamp_now();
    struct condition condition = {.kind = ALERT_STORAGE, .started_us = now_us, .at_us = now_us};
    const char *words = NULL;
    for (enum retention_loss loss = 0; loss < LOSS_COUNT; loss++) {
        if (sweeper->report.lost[loss]) {
            words = losses[loss].words;
            condition.severity = losses[loss].severity;
        }
    }
    /* The first word also resolves what the last run left open. */
    if (sweeper->has_told && words == sweeper->told)
        return;
    sweeper->has_told = true;
    sweeper->told = words;
    condition.present = words != NULL;
    if (words) {
        log_warning("%s", words);
        text_copy(condition.summary, SUMMARY_SIZE, words);
    }
    ledger_condition(&sweeper->ledger, &condition);
}

void sweeper_tick(struct sweeper *sweeper, const struct config *config, bool clock_in_doubt)
{
    struct writer *writer = sweeper->ledger.writer;
    if (sweeper->ticket && writer_has_stored(writer, sweeper->ticket)) {
        sweeper->ticket = 0;
        sweeper->report = sweeper->result;
        tell(sweeper);
    }
    int64_t now_us = timestamp_monotonic();
    if (sweeper->submitted_us &&
        now_us - sweeper->submitted_us < (sweeper->report.more ? BUSY_US : IDLE_US))
        return;
    if (sweeper->ticket && !writer_health(writer).failing)
        return;
    struct step step = {.policy = config->retention, .result = &sweeper->result};
    text_copy(step.data_dir, sizeof step.data_dir, config->data_dir);
    if (clock_in_doubt)
        memset(step.policy.days, 0, sizeof step.policy.days);
    sweeper->by_age = step.policy.days[TIER_SIGNAL] != 0;
    sweeper->submitted_us = now_us;
    if (!sweeper->ticket && writer_submit(writer, JOB_BULK, run_step, &step, sizeof step)) {
        sweeper->ticket = writer_ticket(writer);
        return;
    }
    /* The very writes for which there is no room keep a step waiting, or out of the queue. */
    step.result = NULL;
    if (!writer_submit(writer, JOB_RELIEF, run_step, &step, sizeof step))
        return; /* the disk is only behind, and the next tick tries again */
}

json_t *sweeper_json(const struct sweeper *sweeper)
{
    const struct retention_report *report = &sweeper->report;
    return json_pack("{sI so sb sb}", "used_bytes", (json_int_t)report->used_bytes, "limit_bytes",
                     report->limit_bytes ? json_integer(report->limit_bytes) : json_null(),
                     "by_age", sweeper->by_age, "removing", report->more);
}
