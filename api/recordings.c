/* The routes for recordings on request. */
#include <microhttpd.h>

#include "api/handlers.h"
#include "api/recording_body.h"
#include "api/recording_log.h"
#include "core/log.h"
#include "storage/devices.h"

#define USUAL_LIMIT 100

static void add_recording(void *items, const struct stored_recording *recording)
{
    json_array_append_new(items, recording_json(recording));
}

void get_recordings(struct call *call)
{
    struct page page;
    const struct recording_filter filter = {call_parameter(call, "device"),
                                            call_parameter(call, "tag")};
    if (!call_page(call, USUAL_LIMIT, &page))
        return;
    json_t *items = json_array();
    recordings_each(call->db, &filter, &page, add_recording, items);
    reply_list(call, items, &page);
}

static bool find_named(struct db *db, const struct call *call, struct stored_recording *recording)
{
    int64_t id;
    return text_to_integer(call->subject, &id) && recordings_find(db, id, recording);
}

static void reply_no_recording(struct call *call)
{
    reply_problem(call, MHD_HTTP_NOT_FOUND, "there is no recording '%s'", call->subject);
}

void get_recording(struct call *call)
{
    struct stored_recording recording;
    if (find_named(call->db, call, &recording))
        reply_json(call, recording_json(&recording));
    else
        reply_no_recording(call);
}

struct job {
    const struct call *call;
    struct stored_recording wanted; /* what the body gave */
    enum {
        JOB_DONE,
        JOB_NO_RECORDING,
        JOB_BUSY
    } outcome;
    struct stored_recording recording;
    bool steers; /* the device must hear of it */
    int64_t until_us;
};

/* The job's effect on the device follows its commit. False unless it was done. */
static bool run_job(struct call *call, writer_job *work, struct job *job)
{
    const struct api_host *host = &call->api->host;
    struct error error;
    job->call = call;
    if (!writer_call(call->api->writer, work, job, &error)) {
        log_error("cannot store a recording: %s", error.message);
        reply_problem(call, MHD_HTTP_SERVICE_UNAVAILABLE, "it could not be stored; try again");
        return false;
    }
    if (job->outcome == JOB_NO_RECORDING)
        reply_no_recording(call);
    else if (job->outcome == JOB_BUSY)
        reply_problem(call, MHD_HTTP_CONFLICT, "recording %lld of this device runs until %s",
                      (long long)job->recording.id,
                      timestamp_format(job->recording.span.end_us).text);
    else
        reply_json(call, recording_json(&job->recording));
    if (job->outcome == JOB_DONE && job->steers && host->want_signal)
        host->want_signal(host->context, job->recording.device, job->until_us);
    return job->outcome == JOB_DONE;
}

/* The API gives times to the millisecond, and a recording's must select just its signal. */
static int64_t now_to_ms(void)
{
    return timestamp_now() / US_PER_MS * US_PER_MS;
}

static void start(struct db *db, void *argument)
{
    struct job *job = argument;
    struct stored_recording *recording = &job->recording;
    int64_t now_us = now_to_ms();
    bool busy = recordings_running(db, devices_find(db, job->wanted.device), recording) &&
                recording->span.end_us > now_us;
    job->outcome = busy ? JOB_BUSY : JOB_DONE;
    if (busy)
        return;
    *recording = job->wanted;
    recording->span = (struct span){now_us, now_us + recording->requested_us};
    job->steers = true;
    job->until_us = recording->span.end_us;
    recording_log_put(db, recording, job->call->identity.name, "recording.started");
}

void post_recording(struct call *call)
{
    const struct api_host *host = &call->api->host;
    struct job job = {0};
    struct error error = {"pacegated is not running"};
    json_auto_t *body = call_body(call);
    if (!body)
        return;
    text_copy(job.wanted.device, NAME_SIZE, call->subject);
    text_copy(job.wanted.requested_by, NAME_SIZE, call->identity.name);
    if (!recording_body_start(body, &job.wanted, &error))
        reply_bad_field(call, &error);
    else if (!host->can_record || !host->can_record(host->context, call->subject, &error))
        reply_problem(call, MHD_HTTP_CONFLICT, "%s", error.message);
    else if (run_job(call, start, &job))
        call->response.status = MHD_HTTP_CREATED;
}

/* Reads the job's recording. `steers` is then whether it still runs. */
static bool take_named(struct db *db, struct job *job, int64_t now_us)
{
    bool found = find_named(db, job->call, &job->recording);
    job->outcome = found ? JOB_DONE : JOB_NO_RECORDING;
    job->steers =
        found && job->recording.state == RECORDING_RUNNING && job->recording.span.end_us > now_us;
    return found;
}

static void stop(struct db *db, void *argument)
{
    struct job *job = argument;
    struct stored_recording *recording = &job->recording;
    int64_t now_us = now_to_ms();
    if (!take_named(db, job, now_us) || !job->steers)
        return;
    recording->state = RECORDING_FINISHING;
    job->until_us = recording->span.end_us = MAX(now_us, recording->span.start_us);
    recording_log_put(db, recording, job->call->identity.name, "recording.stopped");
}

void post_recording_stop(struct call *call)
{
    run_job(call, stop, &(struct job){0});
}

static void retag(struct db *db, void *argument)
{
    struct job *job = argument;
    if (!take_named(db, job, now_to_ms()))
        return;
    job->steers = false;
    job->recording.tags = job->wanted.tags;
    recording_log_put(db, &job->recording, job->call->identity.name, "recording.tagged");
}

void patch_recording(struct call *call)
{
    struct job job = {0};
    struct error error;
    json_auto_t *body = call_body(call);
    if (body && recording_body_tags(body, &job.wanted.tags, &error))
        run_job(call, retag, &job);
    else if (body)
        reply_bad_field(call, &error);
}

static void discard(struct db *db, void *argument)
{
    struct job *job = argument;
    if (take_named(db, job, now_to_ms()))
        recording_log_delete(db, &job->recording, job->call->identity.name);
}

void delete_recording(struct call *call)
{
    run_job(call, discard, &(struct job){0});
}
