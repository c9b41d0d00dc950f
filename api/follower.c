#include "api/follower.h"

#include <microhttpd.h>
#include <string.h>

#include "formats/json_records.h"
#include "storage/devices.h"

#define USUAL_LIMIT 100
/* Another process may revoke a token, and a token expires, with no commit of the daemon's. */
#define CHECK_EVERY_US US_PER_S
#define RETRY_AFTER_S "5"

struct listing {
    struct follower *follower;
    json_t *items;
};

void follower_cursor(const struct follower *follower, char cursor[CURSOR_SIZE])
{
    text_format(cursor, CURSOR_SIZE, "%s-%lld", follower->instance, (long long)follower->seq);
}

static bool is_kept(const struct follower *follower, struct call *call)
{
    if (follower->seq >= changes_trimmed(call->db))
        return true;
    reply_problem(call, MHD_HTTP_GONE,
                  "changes after this cursor are no longer kept. To resynchronise, take a cursor "
                  "from /changes?after=now, read /alerts and the other lists that you keep, then "
                  "go on from that cursor");
    return false;
}

static bool read_cursor(struct follower *follower, struct call *call, const char *cursor)
{
    if (!cursor || strcmp(cursor, "0") == 0) {
        follower->seq = changes_trimmed(call->db);
        return true;
    }
    int64_t last = changes_last(call->db);
    size_t length = strlen(follower->instance);
    if (strcmp(cursor, "now") == 0) {
        follower->seq = last;
        return true;
    }
    if (strncmp(cursor, follower->instance, length) == 0 && cursor[length] == '-' &&
        text_to_integer(cursor + length + 1, &follower->seq) && follower->seq >= 0 &&
        follower->seq <= last)
        return is_kept(follower, call);
    reply_bad_parameter(call, "after",
                        "'%.40s' is not a cursor of this gateway's database; leave it out to start "
                        "afresh",
                        cursor);
    return false;
}

/* A misspelt filter is refused, since it would look like a patient to whom nothing happens. */
static bool read_filter(struct change_filter *filter, struct call *call)
{
    filter->device = call_parameter(call, "device");
    if (!filter->device || devices_find(call->db, filter->device))
        return call_choice(call, "type", feed_types, feed_type_count, &filter->type);
    reply_bad_parameter(call, "device", "there is no device '%.64s'", filter->device);
    return false;
}

bool follower_begin(struct follower *follower, struct call *call, const char *cursor)
{
    *follower = (struct follower){0};
    changes_instance(call->db, follower->instance);
    return read_cursor(follower, call, cursor) && read_filter(&follower->filter, call) &&
           call_limit(call, USUAL_LIMIT, &follower->limit);
}

static void add_change(void *context, const struct change *change)
{
    struct listing *listing = context;
    char cursor[CURSOR_SIZE];
    listing->follower->seq = change->seq;
    follower_cursor(listing->follower, cursor);
    json_array_append_new(
        listing->items, json_pack("{ss so ss ss so?}", "cursor", cursor, "time",
                                  json_time(change->time_us), "type", change->type, "device",
                                  change->device, change->type, json_loads(change->body, 0, NULL)));
}

json_t *follower_read(struct follower *follower, struct db *db)
{
    struct listing listing = {follower, json_array()};
    struct page page = {.after = follower->seq, .limit = follower->limit};
    int64_t last = changes_last(db);
    if (last > follower->seq)
        changes_each(db, follower->filter, &page, add_change, &listing);
    follower->more = page.next != 0;
    /* Past what the filter passed over, so that it is not searched again, nor missed once trimmed.
     */
    if (!follower->more)
        follower->seq = MAX(follower->seq, last);
    return listing.items;
}

bool follower_join(struct follower *follower, struct call *call, const char *signal)
{
    follower->api = call->api;
    follower->request = *call->request;
    follower->listener = call->api->live ? live_join(call->api->live, signal) : NULL;
    if (follower->listener)
        return true;
    reply_problem(
        call, MHD_HTTP_SERVICE_UNAVAILABLE,
        "at most %d streams and long polls may be open; try again, or poll without 'wait'",
        LIVE_LISTENERS_MAX);
    call->response.header_name = MHD_HTTP_HEADER_RETRY_AFTER;
    text_copy(call->response.header_value, sizeof call->response.header_value, RETRY_AFTER_S);
    return false;
}

/* A damaged database may have been replaced meanwhile. */
static bool is_same_database(const struct follower *follower, struct call *call)
{
    char instance[INSTANCE_SIZE];
    changes_instance(call->db, instance);
    if (strcmp(instance, follower->instance) == 0)
        return true;
    reply_bad_parameter(call, "after",
                        "the gateway has a new database; leave it out to start afresh");
    return false;
}

static json_t *read_if_allowed(struct follower *follower, struct response *refusal)
{
    struct call call = {.api = follower->api, .request = &follower->request};
    struct error error;
    json_t *items = NULL;
    call.db = readers_begin(call.api->readers, &error);
    if (call.db && call_identify(&call) && is_same_database(follower, &call) &&
        is_kept(follower, &call))
        items = follower_read(follower, call.db);
    if (!call.db || !readers_end(call.api->readers, call.db, &error)) {
        json_decref(items);
        items = NULL;
        response_free(&call.response);
        call.response = response_unreadable(&error);
    }
    *refusal = call.response;
    return items;
}

json_t *follower_wait(struct follower *follower, int64_t most_us, struct response *refusal)
{
    const struct api_host *host = &follower->api->host;
    int64_t due_us = follower->checked_us + CHECK_EVERY_US;
    bool woken = follower->more ||
                 live_wait(follower->listener, MIN(most_us, due_us - timestamp_monotonic()));
    if (host->closing(host->context) || follower->request.abandoned(follower->request.context))
        return NULL;
    if (!woken && timestamp_monotonic() < due_us)
        return json_array();
    follower->checked_us = timestamp_monotonic();
    return read_if_allowed(follower, refusal);
}
