/* The routes for reading alerts. */
#include "storage/alerts.h"

#include <microhttpd.h>

#include "api/handlers.h"
#include "formats/json_records.h"

#define USUAL_LIMIT 100
/* Of alerts that wait for the disk, the newest so many lead the first page, beyond its limit. */
#define AHEAD_MAX 1000

struct listing {
    struct feed feed;
    json_t *items;
    json_t *ahead; /* by id, the stand-in's revisions that are not yet stored */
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

static void add_if_ahead(void *context, const struct alert *alert)
{
    if (json_object_get(((struct listing *)context)->ahead, alert->id))
        add_alert(context, alert);
}

static void add_unless_ahead(void *context, const struct alert *alert)
{
    if (!json_object_get(((struct listing *)context)->ahead, alert->id))
        add_alert(context, alert);
}

static void note_revision(void *revisions, const struct alert *alert)
{
    json_object_set_new(revisions, alert->id, json_integer(alert->revision));
}

static void visit_ahead(const struct call *call, const struct alert_filter *filter,
                        struct span range, void (*visit)(void *, const struct alert *),
                        void *context)
{
    struct db *ahead = standin_begin(call->api->standin, STANDIN_AHEAD);
    if (!ahead)
        return;
    alerts_each(ahead, filter, &(struct page){.range = range, .limit = AHEAD_MAX}, visit, context);
    standin_end(call->api->standin);
}

/* The database is read only once the stand-in is given back, since the disk may hang. */
static json_t *find_ahead(const struct call *call)
{
    json_t *ahead = json_object();
    json_auto_t *revisions = json_object();
    visit_ahead(call, &(struct alert_filter){0}, ALL_TIME, note_revision, revisions);
    for (void *at = json_object_iter(revisions); at; at = json_object_iter_next(revisions, at)) {
        struct alert stored;
        if (!alerts_find(call->db, json_object_iter_key(at), &stored) ||
            stored.revision < json_integer_value(json_object_iter_value(at)))
            json_object_set_new(ahead, json_object_iter_key(at), json_true());
    }
    return ahead;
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
    json_auto_t *ahead = find_ahead(call);
    struct listing listing = {call_feed(call), json_array(), ahead};
    if (!page.after)
        visit_ahead(call, &filter, page.range, add_if_ahead, &listing);
    alerts_each(call->db, &filter, &page, add_unless_ahead, &listing);
    reply_list(call, listing.items, &page);
}

void reply_no_alert(struct call *call)
{
    reply_problem(call, MHD_HTTP_NOT_FOUND, "there is no alert '%s'", call->subject);
}

bool call_alert(struct call *call, struct alert *alert)
{
    struct alert told;
    bool found = alerts_find(call->db, call->subject, alert);
    struct db *ahead = standin_begin(call->api->standin, STANDIN_AHEAD);
    if (ahead && alerts_find(ahead, call->subject, &told) &&
        (!found || told.revision > alert->revision)) {
        *alert = told;
        found = true;
    }
    if (ahead)
        standin_end(call->api->standin);
    if (!found)
        reply_no_alert(call);
    return found;
}

void get_alert(struct call *call)
{
    struct alert alert;
    struct feed feed = call_feed(call);
    if (call_alert(call, &alert))
        reply_json(call, json_alert(feed.gateway, &alert));
}
