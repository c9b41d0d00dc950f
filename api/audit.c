#include "api/audit.h"

#include "api/handlers.h"
#include "core/memory.h"
#include "formats/json_records.h"
#include "storage/audit.h"

#define USUAL_LIMIT 100

int64_t audit_record(struct db *db, const char *who, const char *action, const char *device,
                     json_t *detail)
{
    AUTO_FREE char *text = json_into_text(detail);
    return audit_add(db, &(struct audit_entry){timestamp_now(), who, action, device, text, 0});
}

struct listing {
    struct trail *trail;
    json_t *items;
};

static void add_entry(void *context, int64_t number, const struct audit_entry *entry)
{
    const struct listing *listing = context;
    json_t *detail = trail_present_detail(listing->trail, entry->handle);
    json_array_append_new(listing->items,
                          json_pack("{sI so so so so so?}", "id", (json_int_t)number, "time",
                                    json_time(entry->time_us), "who", json_words(entry->who),
                                    "action", json_words(entry->action), "device",
                                    json_words(entry->device), "detail",
                                    detail ? detail : json_loads(entry->detail, 0, NULL)));
}

void get_audit(struct call *call)
{
    struct page page;
    const struct audit_filter filter = {call_parameter(call, "who"), call_parameter(call, "action"),
                                        call_parameter(call, "device")};
    if (!call_page(call, USUAL_LIMIT, &page))
        return;
    json_t *items = json_array();
    audit_each(call->db, &filter, &page, add_entry, &(struct listing){call->api->trail, items});
    reply_list(call, items, &page);
}
