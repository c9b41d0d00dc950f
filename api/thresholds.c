/* The routes for a device's alert thresholds. */
#include "storage/thresholds.h"

#include <microhttpd.h>

#include "api/audit.h"
#include "api/handlers.h"
#include "formats/json_records.h"

/* The settings file's. Otherwise replies with 404 and is false. */
static bool read_defaults(struct call *call, struct thresholds *defaults)
{
    const struct api_host *host = &call->api->host;
    if (host->default_thresholds(host->context, call->subject, defaults))
        return true;
    reply_problem(call, MHD_HTTP_NOT_FOUND, "'%s' is not in the settings, so it has no thresholds",
                  call->subject);
    return false;
}

static void reply_thresholds(struct call *call, const struct thresholds *defaults,
                             const struct threshold_overrides *overrides)
{
    struct thresholds in_force = *defaults;
    struct error trouble;
    bool sound = thresholds_overlay(&in_force, overrides, &trouble);
    json_t *items = json_array();
    for (size_t i = 0; i < threshold_count; i++) {
        const struct threshold_spec *spec = &threshold_specs[i];
        const struct threshold_override *override = &overrides->items[i];
        json_array_append_new(
            items, json_pack("{ss so so so so so}", "name", spec->name, "value",
                             json_number(thresholds_get(&in_force, spec)), "default",
                             json_number(thresholds_get(defaults, spec)), "override",
                             override->set ? json_number(override->value) : json_null(), "min",
                             json_number(spec->least), "max", json_number(spec->most)));
    }
    reply_json(call, json_pack("{so sn so}", "items", items, "next", "trouble",
                               json_words(sound ? "" : trouble.message)));
}

void get_thresholds(struct call *call)
{
    struct thresholds defaults;
    const struct threshold_overrides overrides = thresholds_stored(call->db, call->subject);
    if (read_defaults(call, &defaults))
        reply_thresholds(call, &defaults, &overrides);
}

static bool merge(json_t *body, struct threshold_overrides *overrides, struct error *error)
{
    const char *name;
    json_t *given;
    json_object_foreach(body, name, given)
    {
        const struct threshold_spec *spec = threshold_named(name);
        if (!spec)
            return FAIL(error, "%.40s: there is no such threshold", name);
        double value = json_number_value(given);
        if (!json_is_null(given) &&
            (!json_is_number(given) || value < spec->least || value > spec->most))
            return FAIL(error, "%s: it must be a number from %g to %g, or null", name, spec->least,
                        spec->most);
        overrides->items[spec - threshold_specs] =
            (struct threshold_override){!json_is_null(given), value};
    }
    return true;
}

struct adjustment {
    const struct call *call;
    json_t *body;
    struct thresholds defaults;
    struct threshold_overrides overrides;
    bool accepted;
    struct error refusal;
};

/* Checked in the transaction, so that two requests cannot add up to a contradiction. */
static void adjust(struct db *db, void *argument)
{
    struct adjustment *job = argument;
    const char *device = job->call->subject;
    struct thresholds whole = job->defaults;
    job->overrides = thresholds_stored(db, device);
    job->accepted = merge(job->body, &job->overrides, &job->refusal);
    if (job->accepted && !thresholds_overlay(&whole, &job->overrides, &job->refusal)) {
        error_prefix(&job->refusal, "body");
        job->accepted = false;
    }
    if (!job->accepted)
        return;
    thresholds_store(db, device, &job->overrides);
    audit_record(db, job->call->identity.name, "thresholds.changed", device,
                 json_incref(job->body));
}

void patch_thresholds(struct call *call)
{
    const struct api_host *host = &call->api->host;
    json_auto_t *body = call_body(call);
    struct adjustment job = {.call = call, .body = body};
    if (!body || !read_defaults(call, &job.defaults) || !call_write(call, adjust, &job))
        return;
    struct error error;
    if (!job.accepted)
        reply_bad_field(call, &job.refusal);
    else if (host->apply_thresholds && !host->apply_thresholds(host->context, &error))
        call->response = response_unreadable(&error);
    else
        reply_thresholds(call, &job.defaults, &job.overrides);
}
