/* The routes for devices and what was found in their signals. */
#include "storage/devices.h"

#include <microhttpd.h>
#include <string.h>

#include "api/handlers.h"
#include "formats/json_records.h"
#include "storage/episodes.h"
#include "storage/imports.h"
#include "storage/marks.h"
#include "storage/waveform.h"

#define USUAL_BEATS 1000
#define USUAL_EPISODES 100

struct listing {
    const struct call *call;
    const char *only; /* a device's name, or NULL for all */
    json_t *items;
};

static json_t *channels_json(struct db *db, int64_t device_id)
{
    struct stored_channel channels[2 * CHANNELS_MAX];
    size_t count = devices_channels(db, device_id, channels, COUNT_OF(channels));
    json_t *list = json_array();
    for (const struct stored_channel *channel = channels; channel < channels + count; channel++)
        json_array_append_new(list, json_pack("{so so so si so}", "name", json_words(channel->name),
                                              "rate_hz", json_number(channel->rate_hz),
                                              "uv_per_count", json_number(channel->uv_per_count),
                                              "baseline", (int)channel->baseline, "stored_until",
                                              json_time_or_null(waveform_end_us(db, channel->id))));
    return list;
}

static void add_device(void *context, const char *device, const char *driver)
{
    const struct listing *listing = context;
    const struct call *call = listing->call;
    if (listing->only && strcmp(listing->only, device) != 0)
        return;
    int64_t device_id = devices_find(call->db, device);
    const char *state = strcmp(driver, IMPORT_DRIVER) == 0 ? "imported" : "removed";
    json_t *description = json_pack("{ss ss ss so}", "id", device, "driver", driver, "state", state,
                                    "channels", channels_json(call->db, device_id));
    json_object_update_new(description, followup_json(call->db, device_id));
    call->api->host.describe_device(call->api->host.context, device, description);
    json_array_append_new(listing->items, description);
}

void get_devices(struct call *call)
{
    struct listing listing = {call, NULL, json_array()};
    devices_each(call->db, add_device, &listing);
    reply_list(call, listing.items, NULL);
}

void get_device(struct call *call)
{
    struct listing listing = {call, call->subject, json_array()};
    devices_each(call->db, add_device, &listing);
    reply_json(call, json_incref(json_array_get(listing.items, 0)));
    json_decref(listing.items);
}

void get_settings(struct call *call)
{
    struct parameters settings;
    if (devices_settings(call->db, call->device_id, &settings))
        reply_json(call, json_parameters(&settings));
    else
        reply_problem(call, MHD_HTTP_NOT_FOUND, "'%s' has not reported any settings",
                      call->subject);
}

static void add_beat(void *items, const struct mark *mark)
{
    json_array_append_new(items, json_beat(&(struct beat){
                                     mark->time_us, (enum beat_class)mark->code, mark->value, 0}));
}

json_t *beats_json(struct db *db, int64_t device_id, struct page *page)
{
    json_t *items = json_array();
    marks_each(db, device_id, TRACK_BEATS, page, add_beat, items);
    return items;
}

void get_beats(struct call *call)
{
    struct page page;
    if (call_page(call, USUAL_BEATS, &page) && call_era(call, &page.era))
        reply_list(call, beats_json(call->db, call->device_id, &page), &page);
}

static void add_episode(void *items, int64_t id, const struct episode *episode)
{
    json_array_append_new(items, json_episode(id, episode));
}

void get_episodes(struct call *call)
{
    struct page page;
    const char *kind;
    if (!call_page(call, USUAL_EPISODES, &page) || !call_era(call, &page.era) ||
        !call_choice(call, "kind", episode_kind_names, EPISODE_KIND_COUNT, &kind))
        return;
    json_t *items = json_array();
    episodes_each(call->db, call->device_id, kind, &page, add_episode, items);
    reply_list(call, items, &page);
}
