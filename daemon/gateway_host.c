/* Answers what the API's threads ask of the running gateway. */
#include "core/memory.h"
#include "core/timestamp.h"
#include "daemon/gateway_state.h"
#include "daemon/overrides.h"
#include "formats/json_records.h"

#define NO_LONGER_CONFIGURED "the device is no longer in the settings"

static struct feed host_feed(void *context)
{
    struct gateway *gateway = context;
    pthread_mutex_lock(&gateway->lock);
    struct feed feed = gateway->feed;
    pthread_mutex_unlock(&gateway->lock);
    return feed;
}

static void describe_gateway(void *context, json_t *status)
{
    struct gateway *gateway = context;
    int64_t uptime_us = timestamp_monotonic() - gateway->started_monotonic_us;
    json_t *mqtt = uplink_describe(gateway->uplink);
    pthread_mutex_lock(&gateway->lock);
    const struct roster *roster = gateway->roster;
    json_object_set_new(status, "tls", https_describe(&gateway->https));
    json_object_update_new(status,
                           json_pack("{so sI ss so s{si si}}", "started",
                                     json_time(timestamp_now() - uptime_us), "uptime_s",
                                     (json_int_t)(uptime_us / US_PER_S), "listen", gateway->url,
                                     "mqtt", mqtt, "devices", "total", (int)roster_count(roster),
                                     "receiving", (int)roster_receiving(roster)));
    json_object_set_new(status, "clock",
                        clock_watch_json(&gateway->clock, &gateway->config->clock));
    json_object_set_new(status, "retention", sweeper_json(&gateway->sweeper));
    pthread_mutex_unlock(&gateway->lock);
}

static void describe_device(void *context, const char *id, json_t *description)
{
    struct gateway *gateway = context;
    pthread_mutex_lock(&gateway->lock);
    const struct device *device = roster_find(gateway->roster, id);
    if (device)
        device_describe(device, description);
    pthread_mutex_unlock(&gateway->lock);
}

static bool interrogate(void *context, const char *id, struct error *why_not)
{
    struct gateway *gateway = context;
    pthread_mutex_lock(&gateway->lock);
    struct device *device = roster_find(gateway->roster, id);
    bool asked = device ? device_interrogate(device, why_not)
                        : FAIL(why_not, "'%s' is not among the configured devices", id);
    pthread_mutex_unlock(&gateway->lock);
    return asked;
}

static bool is_closing(void *context)
{
    const struct gateway *gateway = context;
    return gateway->closing;
}

static void programmability(void *context, const char *id, struct programmability *result)
{
    struct gateway *gateway = context;
    pthread_mutex_lock(&gateway->lock);
    const struct device *device = roster_find(gateway->roster, id);
    if (device)
        device_programmability(device, result);
    else
        error_format(&result->trouble, NO_LONGER_CONFIGURED);
    pthread_mutex_unlock(&gateway->lock);
}

static void program(void *context, const struct programming *request)
{
    struct gateway *gateway = context;
    pthread_mutex_lock(&gateway->lock);
    struct device *device = roster_find(gateway->roster, request->device);
    if (device)
        device_program(device, request);
    else
        ledger_programming(&(struct ledger){gateway->api.writer, &gateway->feed, ""}, request->id,
                           PROGRAMMING_NOT_SENT, NO_LONGER_CONFIGURED);
    pthread_mutex_unlock(&gateway->lock);
}

static bool can_record(void *context, const char *id, struct error *why_not)
{
    struct gateway *gateway = context;
    pthread_mutex_lock(&gateway->lock);
    const struct device *device = roster_find(gateway->roster, id);
    bool can = device ? device_can_record(device, why_not) : FAIL(why_not, NO_LONGER_CONFIGURED);
    pthread_mutex_unlock(&gateway->lock);
    return can;
}

static void want_signal(void *context, const char *id, int64_t until_us)
{
    struct gateway *gateway = context;
    pthread_mutex_lock(&gateway->lock);
    struct device *device = roster_find(gateway->roster, id);
    if (device)
        device_want_signal(device, until_us);
    pthread_mutex_unlock(&gateway->lock);
}

static bool default_thresholds(void *context, const char *id, struct thresholds *defaults)
{
    struct gateway *gateway = context;
    pthread_mutex_lock(&gateway->lock);
    bool known = overrides_defaults(gateway->config, id, defaults);
    pthread_mutex_unlock(&gateway->lock);
    return known;
}

static bool apply_thresholds(void *context, struct error *error)
{
    struct gateway *gateway = context;
    AUTO_FREE struct device_config *devices = memory_new(DEVICES_MAX, sizeof *devices);
    pthread_mutex_lock(&gateway->settings_lock);
    bool readable = overrides_apply(gateway->api.readers, gateway->config, devices, error) !=
                    OVERRIDES_UNREADABLE;
    pthread_mutex_lock(&gateway->lock);
    for (size_t i = 0; readable && i < gateway->config->device_count; i++) {
        struct device *device = roster_find(gateway->roster, devices[i].id);
        if (device)
            device_set_thresholds(device, &devices[i].thresholds);
    }
    pthread_mutex_unlock(&gateway->lock);
    pthread_mutex_unlock(&gateway->settings_lock);
    return readable;
}

struct api_host gateway_host(struct gateway *gateway)
{
    return (struct api_host){gateway,     host_feed,   describe_gateway,   describe_device,
                             interrogate, is_closing,  programmability,    program,
                             can_record,  want_signal, default_thresholds, apply_thresholds};
}
