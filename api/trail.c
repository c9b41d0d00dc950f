#include "api/trail.h"

#include <pthread.h>
#include <sodium.h>
#include <string.h>

#include "core/log.h"
#include "core/memory.h"
#include "formats/json_records.h"
#include "storage/audit.h"

/* Entries being counted. One more closes the oldest early. */
#define TALLIES_MAX 512
#define DETAIL_SIZE 384

struct tally {
    struct trail_event event;
    int64_t handle;
    int64_t opened_us; /* monotonic */
    int64_t first_us, last_us;
    int64_t count, queued_count;
};

struct trail {
    struct writer *writer;
    pthread_mutex_t lock; /* guards the rest */
    size_t count;
    struct tally tallies[TALLIES_MAX]; /* oldest first */
};

struct entry_job {
    struct trail_event event;
    int64_t handle, time_us;
    char detail[DETAIL_SIZE];
};

static void add_entry(struct db *db, void *argument)
{
    const struct entry_job *job = argument;
    audit_add(db, &(struct audit_entry){job->time_us, job->event.who, job->event.action,
                                        job->event.device, job->detail, job->handle});
}

static void amend_entry(struct db *db, void *argument)
{
    const struct entry_job *job = argument;
    audit_amend(db, job->handle, job->detail);
}

/* As bulk, so that no client can take the room that is kept for alerts. */
static bool queue(struct trail *trail, writer_job *run, struct entry_job job, json_t *detail)
{
    AUTO_FREE char *text = json_into_text(detail);
    text_copy(job.detail, sizeof job.detail, text);
    return writer_submit(trail->writer, JOB_BULK, run, &job, sizeof job);
}

/* Random, so that none from before a restart is taken for it. Never 0. */
static int64_t new_handle(void)
{
    int64_t handle;
    randombytes_buf(&handle, sizeof handle);
    return handle ? handle : 1;
}

static json_t *tally_detail(const struct tally *tally)
{
    return json_pack("{ss sI so}", "route", tally->event.route, "count", (json_int_t)tally->count,
                     "last", json_time(tally->last_us));
}

static bool queue_tally(struct trail *trail, struct tally *tally)
{
    if (tally->queued_count == tally->count)
        return true;
    struct entry_job job = {tally->event, tally->handle, tally->first_us, ""};
    if (!queue(trail, tally->queued_count ? amend_entry : add_entry, job, tally_detail(tally)))
        return false;
    tally->queued_count = tally->count;
    writer_wake(trail->writer);
    return true;
}

static void close_oldest(struct trail *trail)
{
    if (!queue_tally(trail, &trail->tallies[0]))
        log_warning("the audit log misses requests for %s: the queue is full",
                    trail->tallies[0].event.route);
    trail->count--;
    memmove(trail->tallies, trail->tallies + 1, trail->count * sizeof *trail->tallies);
}

struct trail *trail_new(struct writer *writer)
{
    struct trail *trail = memory_new(1, sizeof *trail);
    trail->writer = writer;
    pthread_mutex_init(&trail->lock, NULL);
    return trail;
}

void trail_free(struct trail *trail)
{
    while (trail && trail->count > 0)
        close_oldest(trail);
    free(trail);
}

void trail_settle(struct trail *trail, int64_t now_us)
{
    pthread_mutex_lock(&trail->lock);
    while (trail->count > 0 && now_us - trail->tallies[0].opened_us >= TRAIL_WINDOW_US &&
           queue_tally(trail, &trail->tallies[0]))
        close_oldest(trail);
    pthread_mutex_unlock(&trail->lock);
}

static bool are_alike(const struct trail_event *one, const struct trail_event *other)
{
    return strcmp(one->route, other->route) == 0 && strcmp(one->who, other->who) == 0 &&
           strcmp(one->device, other->device) == 0 && strcmp(one->action, other->action) == 0;
}

static struct tally *tally_for(struct trail *trail, const struct trail_event *event, int64_t now_us)
{
    for (size_t i = 0; i < trail->count; i++)
        if (are_alike(&trail->tallies[i].event, event))
            return &trail->tallies[i];
    if (trail->count == TALLIES_MAX)
        close_oldest(trail);
    struct tally *tally = &trail->tallies[trail->count++];
    *tally = (struct tally){
        .event = *event, .handle = new_handle(), .opened_us = now_us, .first_us = timestamp_now()};
    return tally;
}

void trail_count(struct trail *trail, const struct trail_event *event, int64_t now_us)
{
    trail_settle(trail, now_us);
    pthread_mutex_lock(&trail->lock);
    struct tally *tally = tally_for(trail, event, now_us);
    tally->count++;
    tally->last_us = timestamp_now();
    if (!tally->queued_count)
        queue_tally(trail, tally);
    pthread_mutex_unlock(&trail->lock);
}

json_t *trail_present_detail(struct trail *trail, int64_t handle)
{
    json_t *detail = NULL;
    pthread_mutex_lock(&trail->lock);
    for (size_t i = 0; !detail && i < trail->count; i++)
        if (trail->tallies[i].handle == handle)
            detail = tally_detail(&trail->tallies[i]);
    pthread_mutex_unlock(&trail->lock);
    return detail;
}

static json_t *change_detail(const struct trail_event *event, const char *subject, json_t *status)
{
    return json_pack("{ss so so}", "route", event->route, "subject", json_words(subject), "status",
                     status);
}

int64_t trail_begin(struct trail *trail, const struct trail_event *event, const char *subject)
{
    struct entry_job job = {*event, new_handle(), timestamp_now(), ""};
    if (!queue(trail, add_entry, job, change_detail(event, subject, json_null())))
        return 0;
    return job.handle;
}

void trail_end(struct trail *trail, int64_t handle, const struct trail_event *event,
               const char *subject, unsigned status)
{
    if (!queue(trail, amend_entry, (struct entry_job){.handle = handle},
               change_detail(event, subject, json_integer(status))))
        log_warning("the audit log misses how %s was answered: the queue is full", event->route);
    writer_wake(trail->writer);
}
