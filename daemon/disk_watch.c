#include "daemon/disk_watch.h"

#include <string.h>

#include "core/log.h"
#include "daemon/ledger.h"
#include "storage/alerts.h"

/* A failure that the next try or two overcome is left to the log. */
#define RAISE_AFTER_US (2 * US_PER_S)
/* A nearly full disk takes some writes and refuses others. */
#define RESOLVE_AFTER_US (5 * US_PER_S)

static struct condition storage_condition(bool present, int64_t started_us, int64_t now_us)
{
    return (struct condition){.kind = ALERT_STORAGE,
                              .severity = SEVERITY_YELLOW,
                              .present = present,
                              .started_us = started_us,
                              .at_us = now_us};
}

static void announce_replacement(struct db *db, void *feed)
{
    struct error news;
    struct alert alert;
    struct condition condition = storage_condition(true, db_now_us(db), db_now_us(db));
    if (!custody_take_news(db, &news))
        return;
    text_copy(condition.summary, SUMMARY_SIZE, news.message);
    if (alerts_apply(db, ALERT_OF_DATABASE, &condition, db_now_us(db), &alert))
        feed_alert(db, feed, &alert);
}

/* Without the file's path, which may hold a name, and says nothing to a clinic. */
static const char *cause_of(const struct writer_health *health)
{
    const char *after_path = strrchr(health->error.message, ':');
    if (!health->failing)
        return "the disk is not answering";
    return after_path ? after_path + strspn(after_path, ": ") : health->error.message;
}

static void raise_alert(struct disk_watch *watch, const struct ledger *ledger, const char *cause)
{
    struct condition condition = storage_condition(true, watch->started_us, timestamp_now());
    text_format(condition.summary, SUMMARY_SIZE,
                "Nothing can be stored: %s. Alerts are still sent, but signal may be lost", cause);
    log_warning(ALERT_OF_GATEWAY ": yellow alert: storage");
    ledger_condition(ledger, &condition);
    error_format(&watch->told, "%s", cause);
    watch->raised = true;
}

static void resolve_alert(struct disk_watch *watch, const struct ledger *ledger)
{
    struct condition condition = storage_condition(false, 0, timestamp_now());
    text_format(condition.summary, SUMMARY_SIZE, "Storing works again%s%s",
                watch->told.message[0] ? ", after: " : "", watch->told.message);
    ledger_condition(ledger, &condition);
    watch->raised = false;
}

static void judge(struct disk_watch *watch, const struct ledger *ledger,
                  const struct writer_health *health)
{
    int64_t now_us = timestamp_monotonic();
    if (writer_is_stuck(health) != watch->troubled) {
        watch->troubled = !watch->troubled;
        watch->changed_us = now_us;
        watch->started_us = timestamp_now() - health->stalled_us;
    }
    int64_t lasted_us = now_us - watch->changed_us;
    bool news = !watch->raised || strcmp(watch->told.message, cause_of(health)) != 0;
    if (watch->troubled && news && (lasted_us >= RAISE_AFTER_US || !health->failing))
        raise_alert(watch, ledger, cause_of(health));
    if (!watch->troubled && watch->raised && lasted_us >= RESOLVE_AFTER_US)
        resolve_alert(watch, ledger);
}

bool disk_watch_step(struct disk_watch *watch, const struct api *api, const struct feed *feed)
{
    const struct writer_health health = writer_health(api->writer);
    /* The last run may have left either alert to this one. */
    if (!watch->begun)
        *watch = (struct disk_watch){
            .begun = true, .raised = true, .changed_us = timestamp_monotonic(), .replacements = -1};
    if (health.replacements != watch->replacements &&
        writer_submit(api->writer, JOB_VITAL, announce_replacement, feed, sizeof *feed))
        watch->replacements = health.replacements;
    judge(watch, &(struct ledger){api->writer, feed, ALERT_OF_GATEWAY}, &health);
    return standin_step(api->standin, health.failing ? 0 : STANDIN_PATIENCE_US);
}
