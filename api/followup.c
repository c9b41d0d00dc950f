/* The routes for a pacemaker's follow-up. */
#include <microhttpd.h>
#include <time.h>

#include "api/handlers.h"
#include "core/log.h"
#include "formats/json_followup.h"
#include "formats/json_records.h"
#include "storage/devices.h"
#include "storage/identity.h"
#include "storage/interrogations.h"
#include "storage/marks.h"
#include "storage/measurements.h"

#define USUAL_MARKERS 1000
#define USUAL_INTERROGATIONS 20
#define USUAL_SETTINGS 100
/* Less than a client of the control socket waits. */
#define INTERROGATION_WAIT_S 15
#define INTERROGATION_POLL_NS 50000000

static json_t *last_value(struct db *db, int64_t device_id, enum measurement_kind kind)
{
    struct measurement last;
    return measurements_last(db, device_id, kind, &last) ? json_value(last.value) : json_null();
}

json_t *followup_json(struct db *db, int64_t device_id)
{
    struct device_identity identity = identity_of(db, device_id);
    struct followup last;
    bool interrogated = interrogations_last(db, device_id, &last);
    return json_pack("{so so so so so}", "model", json_words(identity.model), "serial",
                     json_words(identity.serial), "battery_v",
                     last_value(db, device_id, MEASURED_BATTERY_V), "battery_percent",
                     last_value(db, device_id, MEASURED_BATTERY_PERCENT), "last_interrogation",
                     interrogated ? json_time(last.time_us) : json_null());
}

static void add_marker(void *items, const struct mark *mark)
{
    json_array_append_new(items, json_marker(mark->time_us, mark->code));
}

json_t *markers_json(struct db *db, int64_t device_id, struct page *page)
{
    json_t *items = json_array();
    marks_each(db, device_id, TRACK_MARKERS, page, add_marker, items);
    return items;
}

void get_markers(struct call *call)
{
    struct page page;
    if (call_page(call, USUAL_MARKERS, &page) && call_era(call, &page.era))
        reply_list(call, markers_json(call->db, call->device_id, &page), &page);
}

static void add_settings(void *items, const struct settings_entry *entry)
{
    json_t *changes = entry->before.count ? json_settings_changes(&entry->before, &entry->settings)
                                          : json_array();
    json_array_append_new(items, json_pack("{sI so so so}", "id", (json_int_t)entry->id, "time",
                                           json_time(entry->time_us), "settings",
                                           json_parameters(&entry->settings), "changes", changes));
}

void get_settings_history(struct call *call)
{
    struct page page;
    if (!call_page(call, USUAL_SETTINGS, &page))
        return;
    json_t *items = json_array();
    devices_each_settings(call->db, call->device_id, &page, add_settings, items);
    reply_list(call, items, &page);
}

static void add_interrogation(void *items, const struct followup *followup)
{
    json_array_append_new(items, json_interrogation(followup));
}

void get_interrogations(struct call *call)
{
    struct page page;
    if (!call_page(call, USUAL_INTERROGATIONS, &page))
        return;
    json_t *items = json_array();
    interrogations_each(call->db, call->device_id, &page, add_interrogation, items);
    reply_list(call, items, &page);
}

void get_histograms(struct call *call)
{
    struct span range;
    struct followup_sum sum;
    if (!call_range(call, &range))
        return;
    if (!interrogations_sum(call->db, call->device_id, range, &sum)) {
        reply_bad_parameter(call, "from",
                            "the range holds more than %d interrogations; ask for a shorter one",
                            INTERROGATIONS_SUM_MAX);
        return;
    }
    json_t *body = json_tally(&sum.tally, sum.span);
    json_object_set_new(body, "interrogations", json_integer((json_int_t)sum.count));
    reply_json(call, body);
}

/* Its id is 0 when there is none. On failure, replies. */
static bool read_last(struct call *call, struct followup *last)
{
    struct error error;
    struct db *db = readers_begin(call->api->readers, &error);
    if (db && !interrogations_last(db, call->device_id, last))
        last->id = 0;
    if (db && readers_end(call->api->readers, db, &error))
        return true;
    log_error("cannot read an interrogation: %s", error.message);
    reply_problem(call, MHD_HTTP_SERVICE_UNAVAILABLE, "the database cannot be read; try again");
    return false;
}

/* Watches the database, so that the answer is a stored one and no lock or reader is held. */
static void await_interrogation(struct call *call, int64_t former_id)
{
    const struct api_host *host = &call->api->host;
    int64_t deadline_us = timestamp_monotonic() + INTERROGATION_WAIT_S * US_PER_S;
    struct followup last;
    while (read_last(call, &last)) {
        if (last.id > former_id) {
            reply_json(call, json_interrogation(&last));
        } else if (host->closing(host->context)) {
            reply_problem(call, MHD_HTTP_SERVICE_UNAVAILABLE, "the server is closing; try again");
        } else if (timestamp_monotonic() > deadline_us) {
            reply_problem(call, MHD_HTTP_GATEWAY_TIMEOUT,
                          "no answer was stored within %d s; a later one will be listed with the "
                          "device's interrogations",
                          INTERROGATION_WAIT_S);
        } else {
            nanosleep(&(struct timespec){.tv_nsec = INTERROGATION_POLL_NS}, NULL);
            continue;
        }
        return;
    }
}

void post_interrogate(struct call *call)
{
    const struct api_host *host = &call->api->host;
    struct followup former;
    struct error why_not = {"pacegated is not running"};
    if (!read_last(call, &former))
        return;
    if (host->interrogate && host->interrogate(host->context, call->subject, &why_not))
        await_interrogation(call, former.id);
    else
        reply_problem(call, MHD_HTTP_CONFLICT, "%s", why_not.message);
}
