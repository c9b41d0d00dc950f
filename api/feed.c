#include "api/feed.h"

#include "core/memory.h"
#include "formats/json_records.h"
#include "storage/changes.h"
#include "storage/devices.h"
#include "storage/episodes.h"
#include "storage/outbox.h"

const char *const feed_types[] = {"alert", "episode", "settings", "interrogation", "recording"};
const size_t feed_type_count = COUNT_OF(feed_types);

static void add_change(struct db *db, const char *type, const char *device, const char *body)
{
    changes_add(db, &(struct change){
                        .time_us = timestamp_now(), .type = type, .device = device, .body = body});
}

void feed_change(struct db *db, const char *type, const char *device, json_t *body)
{
    AUTO_FREE char *text = json_into_text(body);
    add_change(db, type, device, text);
}

void feed_alert(struct db *db, const struct feed *feed, const struct alert *alert)
{
    feed_change(db, "alert", alert->device, json_alert(feed->gateway, alert));
    if (!feed->publishing)
        return;
    /* No name may reach the broker, and a note can hold one. */
    struct alert published = *alert;
    published.note[0] = published.ack_note[0] = '\0';
    AUTO_FREE char *text = json_into_text(json_alert(feed->gateway, &published));
    char topic[3 * NAME_SIZE];
    text_format(topic, sizeof topic, "pacegate/%s/alerts/%s/%s", feed->gateway,
                severity_names[alert->severity], alert->device);
    outbox_add(db, topic, text);
}

void feed_put_episode(struct db *db, const char *device, const struct episode *episode)
{
    int64_t id = episodes_put(db, devices_find(db, device), episode);
    feed_change(db, "episode", device, json_episode(id, episode));
}
