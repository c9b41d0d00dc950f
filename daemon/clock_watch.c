#include "daemon/clock_watch.h"

#include <string.h>

#include "api/recording_log.h"
#include "core/log.h"
#include "core/memory.h"
#include "storage/eras.h"
#include "storage/meta.h"
#include "storage/retention.h"
#include "storage/tokens.h"

/* The wall clock was set if it moves this far against the monotonic one between two events. */
#define STEP_US US_PER_S
/* Readings of the two clocks that lie further apart are not compared. */
#define READING_MOST_US (100 * US_PER_MS)
#define JUDGE_EVERY_US US_PER_S
/* Rare, to spare the disk. A crash loses this much of the running time. */
#define NOTE_EVERY_US (600 * US_PER_S)

#define KEY_SHOWN "clock_shown_us"
#define KEY_AHEAD "clock_ahead_us"
#define KEY_SYNCHRONISED "clock_ever_synchronised"

struct note {
    int64_t now_us, ran_us, ahead_us;
    bool ever_synchronised, trusted;
};

static void store_note(struct db *db, void *argument)
{
    const struct note *note = argument;
    meta_put(db, KEY_SHOWN, note->now_us);
    meta_put(db, KEY_AHEAD, note->ahead_us);
    meta_put(db, KEY_SYNCHRONISED, note->ever_synchronised);
    retention_advance(db, note->ran_us);
    if (note->trusted)
        tokens_remove_sessions(db, note->now_us);
}

static void submit_note(struct clock_watch *watch, bool trusted)
{
    int64_t monotonic_us = timestamp_monotonic();
    const struct note note = {monotonic_us + watch->offset_us, monotonic_us - watch->noted_us,
                              watch->doubt.ahead_us, watch->doubt.ever_synchronised, trusted};
    if (writer_submit(watch->ledger.writer, JOB_VITAL, store_note, &note, sizeof note))
        watch->noted_us = monotonic_us;
}

static void turn_back(struct db *db, const struct clock_step *step)
{
    if (step->to_us > step->from_us)
        return;
    eras_begin(db);
    tokens_hasten_sessions(db, step->from_us - step->to_us);
}

static void store_step(struct db *db, void *step)
{
    recording_log_clock_set(db, step, turn_back);
}

static void take_step(struct clock_watch *watch, struct roster *roster, struct clock_step step)
{
    /* First, so that all that was timed by the former clock is stored ahead of the step. */
    roster_clock_set(roster, step.to_us - step.from_us);
    if (!writer_submit(watch->ledger.writer, JOB_VITAL, store_step, &step, sizeof step))
        log_error("the change of the clock was not stored, since the disk has not kept up");
    clock_doubt_step(&watch->doubt, step.from_us, step.to_us);
    submit_note(watch, false);
}

static void judge(struct clock_watch *watch, const struct clock_config *config,
                  int64_t monotonic_us)
{
    int64_t now_us = monotonic_us + watch->offset_us, ahead_us = watch->doubt.ahead_us;
    clock_doubt_wait(&watch->doubt, config, monotonic_us - watch->judged_us, now_us,
                     timestamp_is_synchronised());
    watch->judged_us = monotonic_us;
    struct condition condition = clock_doubt_condition(&watch->doubt, config);
    /* The first word also resolves what the last run left open. */
    if (!watch->has_told || strcmp(condition.summary, watch->told.summary) != 0) {
        condition.started_us = condition.at_us = now_us;
        ledger_condition(&watch->ledger, &condition);
        watch->told = condition;
        watch->has_told = true;
    }
    if (monotonic_us - watch->noted_us >= NOTE_EVERY_US || ahead_us != watch->doubt.ahead_us)
        submit_note(watch, clock_doubt_verdict(&watch->doubt, config) == DOUBT_NONE);
}

/* What the clock last showed; 0 when that is not known. */
static int64_t recall(struct clock_doubt *doubt, struct readers *readers)
{
    struct error error;
    struct db *db = readers_begin(readers, &error);
    if (!db)
        return 0;
    int64_t shown_us = meta_get(db, KEY_SHOWN);
    doubt->ahead_us = meta_get(db, KEY_AHEAD);
    doubt->ever_synchronised = meta_get(db, KEY_SYNCHRONISED) != 0;
    return readers_end(readers, db, &error) ? shown_us : 0;
}

void clock_watch_start(struct clock_watch *watch, struct ledger ledger, struct readers *readers,
                       struct roster *roster, const struct clock_config *config)
{
    int64_t monotonic_us = timestamp_monotonic(), now_us = timestamp_now();
    *watch = (struct clock_watch){.ledger = ledger,
                                  .offset_us = now_us - monotonic_us,
                                  .judged_us = monotonic_us,
                                  .noted_us = monotonic_us};
    int64_t shown_us = recall(&watch->doubt, readers);
    if (shown_us - now_us >= STEP_US) {
        log_warning("the system clock is %.0f s earlier than when the gateway last ran",
                    us_to_s(shown_us - now_us));
        take_step(watch, roster, (struct clock_step){shown_us, now_us, .while_stopped = true});
    }
    judge(watch, config, monotonic_us);
    submit_note(watch, clock_doubt_verdict(&watch->doubt, config) == DOUBT_NONE);
}

void clock_watch_check(struct clock_watch *watch, struct roster *roster,
                       const struct clock_config *config)
{
    int64_t monotonic_us = timestamp_monotonic(), now_us = timestamp_now();
    int64_t expected_us = monotonic_us + watch->offset_us;
    bool stepped = llabs(now_us - expected_us) >= STEP_US;
    if (!stepped && monotonic_us - watch->judged_us < JUDGE_EVERY_US)
        return;
    /* Being descheduled between the two readings must not pass for a step. */
    if (timestamp_monotonic() - monotonic_us > READING_MOST_US)
        return;
    watch->offset_us = now_us - monotonic_us;
    if (stepped) {
        log_warning("the system clock was set %s by %.0f s",
                    now_us > expected_us ? "forward" : "back",
                    us_to_s(llabs(now_us - expected_us)));
        watch->judged_us = monotonic_us;
        take_step(watch, roster, (struct clock_step){expected_us, now_us, .while_stopped = false});
    }
    judge(watch, config, monotonic_us);
}

void clock_watch_stop(struct clock_watch *watch)
{
    if (watch->ledger.writer)
        submit_note(watch, false);
}

json_t *clock_watch_json(const struct clock_watch *watch, const struct clock_config *config)
{
    return json_pack("{ss? sb}", "doubt", doubt_names[clock_doubt_verdict(&watch->doubt, config)],
                     "synchronised", watch->doubt.synchronised);
}
