#include "daemon/roster.h"

#include <string.h>

#include "core/memory.h"
#include "core/timestamp.h"
#include "transports/ble/bluez.h"

#define TICK_US (100 * US_PER_MS)
#define TICK_ACCURACY_US (10 * US_PER_MS)
/* A tick that is later than this means that the loop stood still, not that devices were quiet. */
#define TICK_MOST_US (5 * TICK_US)
/* What a crash can cost. All devices flush together, so that they share one commit. */
#define FLUSH_US (3 * US_PER_S)

struct roster {
    struct device_host host;
    sd_event_source *timer;
    int64_t ticked_us, flushed_us; /* monotonic */
    struct patient_pulse pulse;
    size_t count;
    struct device *devices[DEVICES_MAX];
};

static int on_tick(sd_event_source *timer, uint64_t due_us, void *context)
{
    (void)due_us;
    struct roster *roster = context;
    int64_t now_us = timestamp_monotonic();
    bool flushing = now_us - roster->flushed_us >= FLUSH_US;
    for (size_t i = 0; i < roster->count; i++) {
        struct device *device = roster->devices[i];
        device_tick(device, MIN(now_us - roster->ticked_us, TICK_MOST_US));
        if (flushing)
            device_flush(device);
    }
    roster->ticked_us = now_us;
    if (flushing) {
        roster->flushed_us = now_us;
        ledger_finish_recordings(roster->host.writer, roster->host.feed);
        ledger_remind(roster->host.writer, roster->host.feed);
    }
    sd_event_source_set_time(timer, (uint64_t)(now_us + TICK_US));
    return sd_event_source_set_enabled(timer, SD_EVENT_ONESHOT);
}

struct roster *roster_new(struct device_host host, struct error *error)
{
    struct roster *roster = memory_new(1, sizeof *roster);
    roster->host = host;
    roster->host.pulse = &roster->pulse;
    roster->ticked_us = roster->flushed_us = timestamp_monotonic();
    int code = sd_event_add_time_relative(host.loop, &roster->timer, CLOCK_MONOTONIC, TICK_US,
                                          TICK_ACCURACY_US, on_tick, roster);
    if (code < 0)
        error_format(error, "cannot make a timer: %s", strerror(-code));
    else
        roster->host.bluez = bluez_new(host.loop, error);
    if (roster->host.bluez)
        return roster;
    sd_event_source_disable_unref(roster->timer);
    free(roster);
    return NULL;
}

void roster_free(struct roster *roster)
{
    if (!roster)
        return;
    for (size_t i = 0; i < roster->count; i++)
        device_close(roster->devices[i]);
    bluez_free(roster->host.bluez);
    sd_event_source_disable_unref(roster->timer);
    free(roster);
}

static size_t index_in(const struct config *config, const char *id)
{
    size_t i = 0;
    while (i < config->device_count && strcmp(config->devices[i].id, id) != 0)
        i++;
    return i;
}

bool roster_apply(struct roster *roster, const struct config *config,
                  struct device_history *histories, struct error *error)
{
    /* All closing comes first, since a port may pass from one device to another. */
    struct device *kept[DEVICES_MAX] = {0};
    for (size_t i = 0; i < roster->count; i++) {
        struct device *device = roster->devices[i];
        size_t at = index_in(config, device_id(device));
        if (at == config->device_count)
            device_close(device);
        else if (device_reconfigure(device, &config->devices[at]))
            kept[at] = device;
        else
            histories[at] = device_close(device);
    }
    roster->count = 0;
    for (size_t i = 0; i < config->device_count; i++) {
        struct device *device =
            kept[i] ? kept[i]
                    : device_open(&roster->host, &config->devices[i], &histories[i], error);
        if (device)
            roster->devices[roster->count++] = device;
    }
    ledger_retire_others(roster->host.writer, roster->host.feed, config);
    return roster->count == config->device_count;
}

void roster_clock_set(struct roster *roster, int64_t step_us)
{
    for (size_t i = 0; i < roster->count; i++)
        device_clock_jumped(roster->devices[i], step_us);
}

struct device *roster_find(const struct roster *roster, const char *id)
{
    for (size_t i = 0; i < roster_count(roster); i++)
        if (strcmp(device_id(roster->devices[i]), id) == 0)
            return roster->devices[i];
    return NULL;
}

size_t roster_count(const struct roster *roster)
{
    return roster ? roster->count : 0;
}

size_t roster_receiving(const struct roster *roster)
{
    size_t receiving = 0;
    for (size_t i = 0; i < roster_count(roster); i++)
        receiving += device_is_receiving(roster->devices[i]);
    return receiving;
}
