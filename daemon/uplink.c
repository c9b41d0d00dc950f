#include "daemon/uplink.h"

#include <pthread.h>
#include <stdatomic.h>

#include "api/handlers.h"
#include "core/log.h"
#include "core/memory.h"
#include "formats/json_records.h"
#include "storage/outbox.h"
#include "transports/mqtt/publisher.h"

struct uplink {
    const struct api *api;
    atomic_bool outbox_shrank;
    pthread_mutex_t lock;        /* guards the pointer */
    struct publisher *publisher; /* NULL without a broker */
};

static void read_outbox(void *context, int64_t after, size_t limit,
                        void (*send)(void *, int64_t, const char *, const char *),
                        void *send_context)
{
    const struct uplink *uplink = context;
    struct error error;
    struct db *db = readers_begin(uplink->api->readers, &error);
    if (db)
        outbox_each(db, after, limit, send, send_context);
    if (!db || !readers_end(uplink->api->readers, db, &error))
        log_error("cannot read the outbox: %s", error.message);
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
    if (writer_submit(uplink->api->writer, JOB_VITAL, remove_delivered, &delivery, sizeof delivery))
        writer_wake(uplink->api->writer);
}

static char *read_status(void *context)
{
    const struct uplink *uplink = context;
    struct error error;
    struct db *db = readers_begin(uplink->api->readers, &error);
    if (!db)
        return NULL;
    char *text = json_into_text(status_json(uplink->api, db));
    if (readers_end(uplink->api->readers, db, &error))
        return text;
    free(text);
    return NULL;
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
}

bool uplink_set_broker(struct uplink *uplink, const struct mqtt_config *config, const char *gateway,
                       struct error *error)
{
    uplink_stop(uplink);
    if (!config->enabled)
        return true;
    struct broker broker = {.port = config->port};
    text_copy(broker.host, sizeof broker.host, config->host);
    text_copy(broker.username, sizeof broker.username, config->username);
    text_copy(broker.password, sizeof broker.password, config->password);
    const struct publisher_source source = {uplink, read_outbox, on_delivered, read_status};
    /* Under the lock, so that its first status already describes it. */
    pthread_mutex_lock(&uplink->lock);
    uplink->publisher = publisher_start(&broker, gateway, source, error);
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
    struct publisher_health health = {0};
    pthread_mutex_lock(&uplink->lock);
    bool enabled = uplink->publisher != NULL;
    if (enabled)
        health = publisher_health(uplink->publisher);
    pthread_mutex_unlock(&uplink->lock);
    return json_pack("{sb sb so}", "enabled", enabled, "connected", health.connected, "trouble",
                     json_words(health.trouble.message));
}
