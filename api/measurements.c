/* The routes for measurements and their trends. */
#include "storage/measurements.h"

#include "api/handlers.h"
#include "formats/json_followup.h"

#define USUAL_LIMIT 1000
#define USUAL_BUCKET "day"

static const char *const bucket_names[] = {"minute", "quarter_hour", "hour", "day", "week"};
static const int64_t bucket_lengths_s[COUNT_OF(bucket_names)] = {60, 900, 3600, 86400, 604800};

static void add_measurement(void *items, const struct measurement *measurement)
{
    json_array_append_new(items, json_measurement(measurement));
}

void get_measurements(struct call *call)
{
    struct page page;
    const char *name;
    if (!call_page(call, USUAL_LIMIT, &page) ||
        !call_choice(call, "name", measurement_names, MEASUREMENT_KIND_COUNT, &name))
        return;
    json_t *items = json_array();
    measurements_each(call->db, call->device_id, name, &page, add_measurement, items);
    reply_list(call, items, &page);
}

struct listing {
    const char *name;
    json_t *items;
};

static void add_bucket(void *context, const struct trend_bucket *bucket)
{
    const struct listing *listing = context;
    json_array_append_new(listing->items, json_trend_bucket(listing->name, bucket));
}

/* Above the number of any bucket. A position is a kind times this, plus the position in its
 * trend. */
#define POSITIONS_PER_KIND (INT64_C(1) << 40)

/* One kind after the other; `only` is a kind, or -1 for all. */
static json_t *trends_json(const struct call *call, int only, int64_t bucket_us, struct page *page)
{
    json_t *items = json_array();
    int64_t first_kind = page->after / POSITIONS_PER_KIND, after = page->after % POSITIONS_PER_KIND;
    for (int64_t kind = first_kind; kind < MEASUREMENT_KIND_COUNT; kind++) {
        if (only >= 0 && kind != only)
            continue;
        /* `last` is not 0, so that a page which the kinds before have filled still shows a next. */
        struct page part = {.range = page->range,
                            .after = kind == first_kind ? after : 0,
                            .limit = page->limit,
                            .count = json_array_size(items),
                            .last = -1};
        measurements_trend(call->db, call->device_id,
                           (struct trend){measurement_names[kind], bucket_us}, &part, add_bucket,
                           &(struct listing){measurement_names[kind], items});
        if (part.next) {
            page->next = kind * POSITIONS_PER_KIND + MAX(part.next, 0);
            break;
        }
    }
    return items;
}

void get_trends(struct call *call)
{
    struct page page;
    const char *name, *bucket;
    if (!call_page(call, USUAL_LIMIT, &page) ||
        !call_choice(call, "name", measurement_names, MEASUREMENT_KIND_COUNT, &name) ||
        !call_choice(call, "bucket", bucket_names, COUNT_OF(bucket_names), &bucket))
        return;
    int only = name ? text_index(name, measurement_names, MEASUREMENT_KIND_COUNT) : -1;
    int length = text_index(bucket ? bucket : USUAL_BUCKET, bucket_names, COUNT_OF(bucket_names));
    reply_list(call, trends_json(call, only, bucket_lengths_s[length] * US_PER_S, &page), &page);
}
