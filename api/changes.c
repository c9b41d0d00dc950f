/* The change feed's route. A cursor is the database's instance, a dash, and a change's number. */
#include "storage/changes.h"

#include <string.h>

#include "api/handlers.h"
#include "formats/json_records.h"

#define USUAL_LIMIT 100

struct listing {
    char instance[INSTANCE_SIZE];
    json_t *items;
};

static json_t *cursor_json(const struct listing *listing, int64_t seq)
{
    return json_sprintf("%s-%lld", listing->instance, (long long)seq);
}

static void add_change(void *context, const struct change *change)
{
    struct listing *listing = context;
    json_array_append_new(
        listing->items,
        json_pack("{so so ss ss so?}", "cursor", cursor_json(listing, change->seq), "time",
                  json_time(change->time_us), "type", change->type, "device", change->device,
                  change->type, json_loads(change->body, 0, NULL)));
}

static bool read_cursor(struct call *call, const char *instance, int64_t *seq)
{
    const char *cursor = call_parameter(call, "after");
    int64_t last = changes_last(call->db);
    size_t length = strlen(instance);
    if (!cursor || strcmp(cursor, "0") == 0)
        return true;
    if (strcmp(cursor, "now") == 0) {
        *seq = last;
        return true;
    }
    if (strncmp(cursor, instance, length) == 0 && cursor[length] == '-' &&
        text_to_integer(cursor + length + 1, seq) && *seq >= 0 && *seq <= last)
        return true;
    reply_bad_parameter(call, "after",
                        "'%.40s' is not a cursor of this gateway's database; leave it out to start "
                        "from the beginning",
                        cursor);
    return false;
}

void get_changes(struct call *call)
{
    struct listing listing;
    struct page page = {0};
    changes_instance(call->db, listing.instance);
    if (!read_cursor(call, listing.instance, &page.after) ||
        !call_limit(call, USUAL_LIMIT, &page.limit))
        return;
    listing.items = json_array();
    changes_each(call->db, &page, add_change, &listing);
    reply_json(call, json_pack("{so so sb}", "items", listing.items, "next",
                               cursor_json(&listing, page.count ? page.last : page.after), "more",
                               page.next != 0));
}
