/* The routes for reading alerts. */
#include "storage/alerts.h"

#include <microhttpd.h>

#include "api/handlers.h"
#include "formats/json_records.h"

#define USUAL_LIMIT 100

struct listing {
    struct feed feed;
    json_t *items;
};

static struct feed call_feed(const struct call *call)
{
    return call->api->host.feed(call->api->host.context);
}

static void add_alert(void *context, const struct alert *alert)
{
    struct listing *listing = context;
    json_array_append_new(listing->items, json_alert(listing->feed.gateway, alert));
}

void get_alerts(struct call *call)
{
    static const char *const booleans[] = {"true", "false"};
    struct page page;
    struct alert_filter filter = {.device = call_parameter(call, "device")};
    if (!call_page(call, USUAL_LIMIT, &page) ||
        !call_choice(call, "kind", alert_kind_names, ALERT_KIND_COUNT, &filter.kind) ||
        !call_choice(call, "severity", severity_names, SEVERITY_COUNT, &filter.severity) ||
        !call_choice(call, "state", alert_state_names, ALERT_STATE_COUNT, &filter.state) ||
        !call_choice(call, "acknowledged", booleans, COUNT_OF(booleans), &filter.acknowledged))
        return;
    struct listing listing = {call_feed(call), json_array()};
    alerts_each(call->db, &filter, &page, add_alert, &listing);
    reply_list(call, listing.items, &page);
}

void reply_no_alert(struct call *call)
{
    reply_problem(call, MHD_HTTP_NOT_FOUND, "there is no alert '%s'", call->subject);
}

bool call_alert(struct call *call, struct alert *alert)
{
    if (alerts_find(call->db, call->subject, alert))
        return true;
    reply_no_alert(call);
    return false;
}

void get_alert(struct call *call)
{
    struct alert alert;
    struct feed feed = call_feed(call);
    if (call_alert(call, &alert))
        reply_json(call, json_alert(feed.gateway, &alert));
}
