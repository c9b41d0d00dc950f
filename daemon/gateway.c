#include "daemon/gateway.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "core/log.h"
#include "core/memory.h"
#include "core/timestamp.h"
#include "daemon/data_dir.h"
#include "daemon/gateway_state.h"
#include "daemon/overrides.h"

static void do_nothing(struct db *db, void *argument)
{
    (void)db, (void)argument;
}

/* Waits until all that was submitted is committed. */
static bool drain(struct gateway *gateway, struct error *error)
{
    return writer_call(gateway->api.writer, do_nothing, NULL, error);
}

static void on_commit(void *context)
{
    struct gateway *gateway = context;
    uplink_committed(gateway->uplink);
    live_wake(gateway->api.live);
}

static bool open_storage(struct gateway *gateway, struct error *error)
{
    const char *folder = gateway->config->data_dir;
    if (!data_dir_create(folder, error))
        return false;
    data_dir_make_private(folder);
    gateway->folder_lock = data_dir_lock(folder, error);
    if (gateway->folder_lock < 0)
        return false;
    struct api *api = &gateway->api;
    api->readers = readers_new(folder);
    api->standin = standin_new();
    struct custody *custody = custody_new(folder, api->readers, api->standin, error);
    if (custody)
        api->writer = writer_start_guarded(custody, api->standin, on_commit, gateway, error);
    if (!gateway->api.writer)
        return false;
    gateway->api.trail = trail_new(gateway->api.writer);
    gateway->api.guard = guard_new();
    return true;
}

/* Only this thread changes the feed, so it reads it without the lock. */
static void watch_disk(struct gateway *gateway)
{
    if (disk_watch_step(&gateway->disk_watch, &gateway->api, &gateway->feed))
        uplink_refresh_status(gateway->uplink);
}

/* Left empty where they cannot be read: monitoring matters more. */
static void read_histories(struct readers *readers, const struct config *config,
                           struct device_history *histories)
{
    struct error error;
    struct db *db = readers_begin(readers, &error);
    for (size_t i = 0; db && i < config->device_count; i++)
        histories[i] = device_history_read(db, config->devices[i].id);
    if (!db || !readers_end(readers, db, &error))
        log_error("%s", error.message);
}

/* Takes over `config`. */
static bool apply_devices(struct gateway *gateway, struct config *config, struct error *error)
{
    AUTO_FREE struct device_history *histories =
        memory_new(config->device_count, sizeof *histories);
    AUTO_FREE struct device_config *devices = memory_new(DEVICES_MAX, sizeof *devices);
    struct config in_force = *config;
    in_force.devices = devices;
    read_histories(gateway->api.readers, config, histories);
    pthread_mutex_lock(&gateway->settings_lock);
    if (overrides_apply(gateway->api.readers, config, devices, error) != OVERRIDES_APPLIED)
        log_error("%s; the file's are in force", error->message);
    pthread_mutex_lock(&gateway->lock);
    gateway->config = config;
    gateway->feed.remind_us = config->remind_s * US_PER_S;
    gateway->feed.publishing = gateway->config->mqtt.enabled;
    bool applied = roster_apply(gateway->roster, &in_force, histories, error);
    pthread_mutex_unlock(&gateway->lock);
    pthread_mutex_unlock(&gateway->settings_lock);
    writer_wake(gateway->api.writer);
    return applied;
}

static bool start_parts(struct gateway *gateway, struct error *error)
{
    const struct config *config = gateway->config;
    AUTO_BROKER broker = {0};
    if (!broker_for_gateway(&broker, config, error) || !open_storage(gateway, error))
        return false;
    gateway->roster = roster_new((struct device_host){.loop = gateway->loop,
                                                      .writer = gateway->api.writer,
                                                      .feed = &gateway->feed},
                                 error);
    if (!gateway->roster || !apply_devices(gateway, gateway->config, error))
        return false;
    clock_watch_start(&gateway->clock,
                      (struct ledger){gateway->api.writer, &gateway->feed, ALERT_OF_GATEWAY},
                      gateway->api.readers, gateway->roster, &config->clock);
    gateway->sweeper.ledger = (struct ledger){gateway->api.writer, &gateway->feed, "retention"};
    ledger_recover_programming(gateway->api.writer, &gateway->feed);
    /* So that the first request finds the devices. A failing disk is the writer's to report. */
    watch_disk(gateway);
    if (!writer_flush(gateway->api.writer))
        log_warning("starting although nothing can be stored yet");
    return gateway_api_start(gateway, error) &&
           uplink_set_broker(gateway->uplink, &broker, config, error);
}

struct gateway *gateway_start(sd_event *loop, struct config *config, struct error *error)
{
    struct gateway *gateway = memory_new(1, sizeof *gateway);
    *gateway = (struct gateway){.loop = loop,
                                .config = config,
                                .folder_lock = -1,
                                .started_monotonic_us = timestamp_monotonic(),
                                .api.host = gateway_host(gateway),
                                .uplink = uplink_new(&gateway->api),
                                .settings_lock = PTHREAD_MUTEX_INITIALIZER,
                                .lock = PTHREAD_MUTEX_INITIALIZER};
    gateway->feed.live = gateway->api.live = live_new();
    text_copy(gateway->feed.gateway, sizeof gateway->feed.gateway, config->gateway_id);
    if (start_parts(gateway, error))
        return gateway;
    struct error stop_error;
    if (!gateway_stop(gateway, &stop_error))
        log_error("%s", stop_error.message);
    return NULL;
}

bool gateway_step(struct gateway *gateway, struct error *error)
{
    pthread_mutex_lock(&gateway->lock);
    int code = sd_event_prepare(gateway->loop);
    if (code == 0) {
        pthread_mutex_unlock(&gateway->lock);
        code = sd_event_wait(gateway->loop, UINT64_MAX);
        pthread_mutex_lock(&gateway->lock);
    }
    const struct config *config = gateway->config;
    clock_watch_check(&gateway->clock, gateway->roster, &config->clock);
    sweeper_tick(&gateway->sweeper, config,
                 clock_doubt_verdict(&gateway->clock.doubt, &config->clock) != DOUBT_NONE);
    if (code > 0)
        code = sd_event_dispatch(gateway->loop);
    size_t receiving = roster_receiving(gateway->roster);
    pthread_mutex_unlock(&gateway->lock);

    trail_settle(gateway->api.trail, timestamp_monotonic());
    watch_disk(gateway);
    writer_wake(gateway->api.writer);
    if (receiving != gateway->published_receiving)
        uplink_refresh_status(gateway->uplink);
    gateway->published_receiving = receiving;
    return code >= 0 || code == -EINTR || FAIL(error, "the event loop failed: %s", strerror(-code));
}

void gateway_trim(struct gateway *gateway)
{
    readers_trim(gateway->api.readers);
}

static bool can_reload(const struct gateway *gateway, const struct config *config,
                       struct error *error)
{
    const struct config *former = gateway->config;
    if (strcmp(former->data_dir, config->data_dir) != 0)
        return FAIL(error, "a change of data_dir needs a restart");
    if (strcmp(former->gateway_id, config->gateway_id) != 0)
        return FAIL(error, "a change of the gateway's id needs a restart");
    AUTO_FREE struct device_config *devices = memory_new(DEVICES_MAX, sizeof *devices);
    return overrides_apply(gateway->api.readers, config, devices, error) == OVERRIDES_APPLIED;
}

bool gateway_reload(struct gateway *gateway, struct config *config, struct error *error)
{
    struct config *former = gateway->config;
    AUTO_BROKER broker = {0};
    if (!can_reload(gateway, config, error) || !broker_for_gateway(&broker, config, error) ||
        !gateway_api_apply(gateway, config, error)) {
        config_free(config);
        return false;
    }
    /* From here on only a lack of threads or descriptors can fail, and the rest must go on. */
    if (!apply_devices(gateway, config, error))
        log_error("%s", error->message);
    if (!uplink_set_broker(gateway->uplink, &broker, config, error))
        log_error("%s", error->message);
    uplink_refresh_status(gateway->uplink);
    config_free(former);
    return true;
}

bool gateway_stop(struct gateway *gateway, struct error *error)
{
    gateway_api_stop(gateway);
    pthread_mutex_lock(&gateway->lock);
    roster_free(gateway->roster);
    gateway->roster = NULL;
    clock_watch_stop(&gateway->clock);
    pthread_mutex_unlock(&gateway->lock);

    trail_free(gateway->api.trail);
    guard_free(gateway->api.guard);
    /* The last alerts are committed before the broker is left, so that they go out now. */
    if (gateway->api.writer && !drain(gateway, error))
        log_warning("%s", error->message);
    if (gateway->api.writer)
        standin_step(gateway->api.standin, 0);
    uplink_stop(gateway->uplink);
    if (gateway->api.readers)
        readers_suspend(gateway->api.readers);
    bool stored = !gateway->api.writer || writer_stop(gateway->api.writer, error);
    readers_free(gateway->api.readers);
    standin_free(gateway->api.standin);
    uplink_free(gateway->uplink);
    live_free(gateway->api.live);
    https_clear(&gateway->https);
    if (gateway->folder_lock >= 0)
        close(gateway->folder_lock);
    config_free(gateway->config);
    free(gateway);
    return stored;
}
