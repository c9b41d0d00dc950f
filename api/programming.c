/* The routes for programming a device. No handler waits for the device: the outcome is stored, and
 * the client asks for it. */
#include <microhttpd.h>
#include <string.h>

#include "api/audit.h"
#include "api/handlers.h"
#include "api/programming_body.h"
#include "api/programming_log.h"
#include "core/log.h"
#include "core/memory.h"
#include "formats/json_programming.h"
#include "formats/json_records.h"
#include "storage/devices.h"
#include "storage/programmings.h"

/* Long enough to read the difference, too short to be confirmed by someone who comes by later. */
#define CONFIRM_WITHIN_S 120

/* A job may run more than once, so each run sets `status` and `request` afresh. */
struct step {
    const struct call *call;
    struct feed feed;
    struct programmability device;
    struct programming_body body;
    struct programming request;
    unsigned status;
    struct error error; /* when the status is one of failure */
};

static struct step *step_new(const struct call *call, const char *device)
{
    const struct api_host *host = &call->api->host;
    struct step *step = memory_new(1, sizeof *step);
    step->call = call;
    step->feed = host->feed(host->context);
    host->programmability(host->context, device, &step->device);
    return step;
}

static json_t *presets_json(const struct parameter_ranges *ranges)
{
    json_t *list = json_array();
    struct error unfit;
    for (const struct preset *preset = presets; preset < presets + preset_count; preset++) {
        struct parameters values = preset_values(preset, ranges);
        if (values.count > 0 && ranges_admit(ranges, &values, &unfit))
            json_array_append_new(list,
                                  json_pack("{ss ss so}", "name", preset->name, "summary",
                                            preset->summary, "settings", json_parameters(&values)));
    }
    return list;
}

void get_programmability(struct call *call)
{
    AUTO_FREE struct step *step = step_new(call, call->subject);
    const struct programmability *device = &step->device;
    reply_json(call,
               json_pack("{sb so so so}", "enabled", device->enabled, "trouble",
                         json_words(device->trouble.message), "ranges",
                         json_ranges(&device->ranges), "presets", presets_json(&device->ranges)));
}

/* These return the HTTP status of a failure, having filled the step's error; or 0. */
#define DENY(step, status, ...) (error_format(&(step)->error, __VA_ARGS__), (unsigned)(status))

static unsigned check_device(struct step *step)
{
    if (!step->device.trouble.message[0])
        return 0;
    step->error = step->device.trouble;
    return step->device.enabled ? MHD_HTTP_CONFLICT : MHD_HTTP_FORBIDDEN;
}

static unsigned compose(struct db *db, struct step *step)
{
    struct programming *request = &step->request;
    const struct parameter_ranges *ranges = &step->device.ranges;
    struct parameters changes = step->body.settings;
    request->before_id = programmings_settings(db, step->call->device_id, 0, &request->before);
    if (request->kind == PROGRAM_EMERGENCY) {
        request->wanted = preset_values(&emergency_preset, ranges);
        return 0;
    }
    if (request->kind == PROGRAM_PRESET)
        changes = preset_values(step->body.preset, ranges);
    if (request->kind == PROGRAM_PREVIOUS &&
        !programmings_settings(db, step->call->device_id, 1, &changes))
        return DENY(step, MHD_HTTP_CONFLICT, "no earlier settings of this device are known");
    if (!programming_compose(ranges, &request->before, &changes, &request->wanted, &step->error))
        return MHD_HTTP_BAD_REQUEST;
    if (parameters_hold(&request->before, &request->wanted))
        return DENY(step, MHD_HTTP_CONFLICT, "the device has these settings already");
    return 0;
}

static void audit_denial(struct db *db, const struct step *step)
{
    const struct programming *request = &step->request;
    audit_record(db, step->call->identity.name, "programming.denied", request->device,
                 json_pack("{so ss so}", "request", json_words(request->id), "kind",
                           programming_kind_names[request->kind], "reason",
                           json_words(step->error.message)));
}

static void propose(struct db *db, void *argument)
{
    struct step *step = argument;
    struct programming *request = &step->request;
    *request = (struct programming){.kind = step->body.kind,
                                    .requested_us = timestamp_now(),
                                    .expires_monotonic_us =
                                        timestamp_monotonic() + CONFIRM_WITHIN_S * US_PER_S};
    text_copy(request->device, NAME_SIZE, step->call->subject);
    text_copy(request->requested_by, NAME_SIZE, step->call->identity.name);
    step->status = check_device(step);
    if (!step->status)
        step->status = compose(db, step);
    if (step->status)
        audit_denial(db, step);
    else
        programming_log_step(db, request, request->requested_by);
}

/* Runs the job and replies: with the request and `success`, or with why not. */
static bool take_step(struct call *call, writer_job *job, struct step *step, unsigned success)
{
    struct error error;
    if (!writer_call(call->api->writer, job, step, &error)) {
        log_error("cannot store a request to program: %s", error.message);
        reply_problem(call, MHD_HTTP_SERVICE_UNAVAILABLE,
                      "it could not be stored, so nothing was sent; try again");
        return false;
    }
    if (step->status == MHD_HTTP_BAD_REQUEST) {
        reply_bad_field(call, &step->error);
    } else if (step->status) {
        reply_problem(call, step->status, "%s", step->error.message);
    } else {
        reply_json(call, json_programming(&step->request, timestamp_monotonic()));
        call->response.status = success;
    }
    return !step->status;
}

void post_programming(struct call *call)
{
    AUTO_FREE struct step *step = step_new(call, call->subject);
    json_auto_t *body = call_body(call);
    if (!body)
        return;
    if (programming_body_read(body, &step->body, &step->error))
        take_step(call, propose, step, MHD_HTTP_CREATED);
    else
        reply_bad_field(call, &step->error);
}

static void reply_no_request(struct call *call)
{
    reply_problem(call, MHD_HTTP_NOT_FOUND, "there is no request '%s'", call->subject);
}

void get_programming(struct call *call)
{
    struct programming request;
    if (programmings_find(call->db, call->subject, &request))
        reply_json(call, json_programming(&request, timestamp_monotonic()));
    else
        reply_no_request(call);
}

static unsigned check_request(struct db *db, struct step *step)
{
    const struct programming *request = &step->request;
    struct parameters present;
    if (request->turn)
        return DENY(step, MHD_HTTP_CONFLICT, "it has been confirmed already, by %s",
                    request->confirmed_by);
    if (request->state == PROGRAMMING_EXPIRED ||
        timestamp_monotonic() >= request->expires_monotonic_us)
        return DENY(step, MHD_HTTP_GONE, "it has expired; ask again");
    if (programmings_settings(db, devices_find(db, request->device), 0, &present) !=
        request->before_id)
        return DENY(step, MHD_HTTP_CONFLICT, "the settings have changed meanwhile; ask again");
    return check_device(step);
}

/* An emergency does not wait its turn. */
static unsigned make_way(struct db *db, struct step *step)
{
    struct programming other;
    if (!programmings_sending(db, devices_find(db, step->request.device), &other))
        return 0;
    if (step->request.kind != PROGRAM_EMERGENCY)
        return DENY(step, MHD_HTTP_CONFLICT, "the device has yet to answer request %s", other.id);
    programming_log_end(db, &step->feed, &other, PROGRAMMING_SUPERSEDED,
                        "emergency pacing was asked for before the device answered");
    return 0;
}

static void confirm(struct db *db, void *argument)
{
    struct step *step = argument;
    struct programming *request = &step->request;
    if (!programmings_find(db, step->call->subject, request)) {
        step->status = DENY(step, MHD_HTTP_NOT_FOUND, "the request is no longer stored");
        return;
    }
    step->status = check_request(db, step);
    if (!step->status)
        step->status = make_way(db, step);
    if (step->status) {
        audit_denial(db, step);
        return;
    }
    request->state = PROGRAMMING_SENDING;
    text_copy(request->confirmed_by, NAME_SIZE, step->call->identity.name);
    programming_log_step(db, request, request->confirmed_by);
}

void post_confirm(struct call *call)
{
    struct programming request;
    struct error error;
    struct db *db = readers_begin(call->api->readers, &error);
    bool found = db && programmings_find(db, call->subject, &request);
    if (!db || !readers_end(call->api->readers, db, &error)) {
        call->response = response_unreadable(&error);
    } else if (!found) {
        reply_no_request(call);
    } else {
        AUTO_FREE struct step *step = step_new(call, request.device);
        if (take_step(call, confirm, step, MHD_HTTP_ACCEPTED))
            call->api->host.program(call->api->host.context, &step->request);
    }
}
