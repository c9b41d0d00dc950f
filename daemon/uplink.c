#include "daemon/uplink.h"

#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

#include "core/log.h"
#include "core/memory.h"
#include "daemon/heartbeat.h"
#include "formats/json_records.h"
#include "storage/outbox.h"
#include "transports/mqtt/publisher.h"

struct uplink {
    const struct api *api;
    atomic_bool outbox_shrank;
    atomic_bool outbox_unread; /* it may hold more than this session has sent */
    /* The last ids sent in this session, from each outbox. The publisher's thread's own. */
    int64_t sent_stored, sent_ahead;
    pthread_mutex_t lock;        /* guards the pointer */
    struct publisher *publisher; /* NULL without a broker */
    /* These change only while there is no publisher. */
    struct mqtt_config settings;
    struct broker broker;
    struct error warning;
};

struct relay {
    struct uplink *uplink;
    size_t room;
    void (*send)(void *, int64_t id, const char *topic, const char *payload);
    void *context;
};

static void relay_stored(void *context, int64_t id, const char *topic, const char *payload)
{
    struct relay *relay = context;
    relay->uplink->sent_stored = id;
    relay->room--;
    relay->send(relay->context, id, topic, payload);
}

/* The stand-in's messages go by ids below 0. */
static void relay_ahead(void *context, int64_t id, const char *topic, const char *payload)
{
    struct relay *relay = context;
    relay->uplink->sent_ahead = id;
    relay->send(relay->context, -id, topic, payload);
}

/* A read could then hang too, and with it the thread that sends the alerts. */
static bool disk_is_slow(const struct uplink *uplink)
{
    return writer_health(uplink->api->writer).stalled_us >= STANDIN_PATIENCE_US / 2;
}

static void read_stored(struct uplink *uplink, struct relay *relay)
{
    struct error error;
    if (!atomic_exchange(&uplink->outbox_unread, false) && disk_is_slow(uplink))
        return;
    struct db *db = readers_begin_urgent(uplink->api->readers, &error);
    if (db)
        outbox_each(db, uplink->sent_stored, relay->room, relay_stored, relay);
    if (db && !readers_end(uplink->api->readers, db, &error))
        log_error("cannot read the outbox: %s", error.message);
    if (!db || relay->room == 0)
        uplink->outbox_unread = true;
}

static void read_outbox(void *context, int64_t after, size_t limit,
                        void (*send)(void *, int64_t, const char *, const char *),
                        void *send_context)
{
    struct uplink *uplink = context;
    struct relay relay = {uplink, limit, send, send_context};
    if (after == 0 && (uplink->sent_stored || uplink->sent_ahead)) {
        uplink->sent_stored = uplink->sent_ahead = 0;
        uplink->outbox_unread = true;
    }
    read_stored(uplink, &relay);
    struct db *ahead = standin_begin(uplink->api->standin, STANDIN_AHEAD);
    if (!ahead)
        return;
    outbox_each(ahead, uplink->sent_ahead, relay.room, relay_ahead, &relay);
    standin_end(uplink->api->standin);
}

struct delivery {
    struct uplink *uplink;
    int64_t id;
};

static void remove_delivered(struct db *db, void *argument)
{
    const struct delivery *delivery = argument;
    outbox_remove(db, delivery->id);
    delivery->uplink->outbox_shrank = true;
}

static void on_delivered(void *context, int64_t id)
{
    struct uplink *uplink = context;
    const struct delivery delivery = {uplink, id};
    /* If this does not fit, the message stays in the outbox and is sent once more. */
    if (id > 0 &&
        writer_submit(uplink->api->writer, JOB_VITAL, remove_delivered, &delivery, sizeof delivery))
        writer_wake(uplink->api->writer);
}

/* Without the database where need be, since the gateway is then still online. */
static json_t *describe(const struct uplink *uplink, const char *session)
{
    struct error error;
    struct db *db =
        disk_is_slow(uplink) ? NULL : readers_begin_urgent(uplink->api->readers, &error);
    json_t *status = heartbeat_json(uplink->api, db, session, uplink->settings.status_s);
    if (db && !readers_end(uplink->api->readers, db, &error)) {
        json_decref(status);
        status = heartbeat_json(uplink->api, NULL, session, uplink->settings.status_s);
    }
    return status;
}

static char *read_status(void *context, const char *session)
{
    return json_into_text(describe(context, session));
}

static struct publisher *exchange(struct uplink *uplink, struct publisher *publisher)
{
    pthread_mutex_lock(&uplink->lock);
    struct publisher *former = uplink->publisher;
    uplink->publisher = publisher;
    pthread_mutex_unlock(&uplink->lock);
    return former;
}

struct uplink *uplink_new(const struct api *api)
{
    struct uplink *uplink = memory_new(1, sizeof *uplink);
    *uplink = (struct uplink){.api = api, .lock = PTHREAD_MUTEX_INITIALIZER};
    return uplink;
}

void uplink_free(struct uplink *uplink)
{
    free(uplink);
}

void uplink_stop(struct uplink *uplink)
{
    publisher_stop(exchange(uplink, NULL));
    broker_clear(&uplink->broker);
    explicit_bzero(&uplink->settings, sizeof uplink->settings);
}

bool uplink_set_broker(struct uplink *uplink, struct broker *broker, const struct config *config,
                       struct error *error)
{
    if (uplink->publisher && config_same(&uplink->settings, &config->mqtt, sizeof config->mqtt) &&
        credentials_equal(uplink->broker.credentials, broker->credentials))
        return true;
    uplink_stop(uplink);
    if (!config->mqtt.enabled)
        return true;
    memcpy(&uplink->settings, &config->mqtt, sizeof uplink->settings);
    uplink->broker = *broker;
    broker->credentials = NULL;
    uplink->warning = (struct error){""};
    if (broker_naming(&uplink->broker, config->gateway_id, &uplink->warning) != NAMING_AGREES)
        log_warning("%s", uplink->warning.message);
    const struct publisher_source source = {uplink, read_outbox, on_delivered, read_status};
    /* Under the lock, so that its first status already describes it. */
    pthread_mutex_lock(&uplink->lock);
    uplink->publisher =
        publisher_start(&uplink->broker, config->gateway_id, config->mqtt.status_s, source, error);
    bool started = uplink->publisher != NULL;
    pthread_mutex_unlock(&uplink->lock);
    return started;
}

static void tell_publisher(struct uplink *uplink, void (*tell)(struct publisher *))
{
    pthread_mutex_lock(&uplink->lock);
    if (uplink->publisher)
        tell(uplink->publisher);
    pthread_mutex_unlock(&uplink->lock);
}

void uplink_committed(void *context)
{
    struct uplink *uplink = context;
    uplink->outbox_unread = true;
    /* A delivered alert has changed the counts in the status. */
    tell_publisher(uplink, atomic_exchange(&uplink->outbox_shrank, false) ? publisher_refresh_status
                                                                          : publisher_wake);
}

void uplink_refresh_status(struct uplink *uplink)
{
    tell_publisher(uplink, publisher_refresh_status);
}

json_t *uplink_describe(struct uplink *uplink)
{
    struct connection_health health = {0};
    struct error warning = {""};
    int64_t expiry_us = 0;
    pthread_mutex_lock(&uplink->lock);
    bool enabled = uplink->publisher != NULL;
    if (enabled) {
        health = publisher_health(uplink->publisher);
        warning = uplink->warning;
        if (uplink->broker.credentials)
            expiry_us = credentials_expiry_us(uplink->broker.credentials);
    }
    pthread_mutex_unlock(&uplink->lock);
    return json_pack("{sb sb so so so so}", "enabled", enabled, "connected", health.connected,
                     "trouble", json_words(health.trouble.message), "broker",
                     json_words(health.address), "warning", json_words(warning.message),
                     "certificate_expires", json_time_or_null(expiry_us));
}
