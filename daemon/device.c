/* A device's life. */
#include <string.h>

#include "core/memory.h"
#include "daemon/device_state.h"
#include "storage/episodes.h"
#include "storage/identity.h"
#include "storage/marks.h"
#include "storage/recordings.h"
#include "storage/waveform.h"

#define S_PER_H 3600
#define DAY_US (US_PER_S * S_PER_H * 24)
/* More than can fit into a day. */
#define DAY_EPISODES_MAX 86400

static void device_free(struct device *device)
{
    intake_end(device);
    event_store_free(device->events);
    free(device);
}

static void recall_af(void *day, int64_t id, const struct episode *episode)
{
    (void)id;
    day_tally_add_af(day, episode->start_us, episode->end_us);
}

struct device_history device_history_read(struct db *db, const char *id)
{
    int64_t device_id = devices_find(db, id);
    struct device_history history = {.identity = identity_of(db, device_id),
                                     .cursor = identity_cursor(db, device_id),
                                     .last_event_us = marks_end_us(db, device_id, TRACK_MARKERS)};
    if (!devices_settings(db, device_id, &history.settings))
        history.settings.count = 0;
    struct stored_recording recording;
    if (recordings_running(db, device_id, &recording))
        history.recording_until_us = recording.span.end_us;
    struct page day = {.range = {timestamp_now() - DAY_US, INT64_MAX}, .limit = DAY_EPISODES_MAX};
    episodes_each(db, device_id, episode_kind_names[EPISODE_AF], &day, recall_af, &history.day);
    struct stored_channel channels[CHANNELS_MAX];
    size_t count = devices_channels(db, device_id, channels, COUNT_OF(channels));
    for (size_t i = 0; i < count; i++) {
        int64_t end_us = waveform_era_end_us(db, channels[i].id);
        history.signal_end_us = MAX(history.signal_end_us, end_us);
    }
    return history;
}

struct device *device_open(const struct device_host *host, const struct device_config *config,
                           const struct device_history *history, struct error *error)
{
    struct device *device = memory_new(1, sizeof *device);
    memcpy(&device->config, config, sizeof *config);
    device->driver = driver_find(config->driver);
    device->identity = history->identity;
    device->recording_until_us = history->recording_until_us;
    device->day = history->day;
    device->pulse = host->pulse;
    device->last_event.wall_us = history->last_event_us;
    device->logged_settings = history->settings;
    device->why_down = (struct error){"connecting"};
    device->ledger = (struct ledger){.writer = host->writer, .feed = host->feed};
    text_copy(device->ledger.device, sizeof device->ledger.device, config->id);
    device->events = event_store_new(host->writer, host->feed, config->id, history->cursor);
    const struct signal_layout layout = device->driver->layout(config);
    if (intake_begin(device, &layout, history->signal_end_us, error) &&
        connection_begin(device, host, error))
        return device;
    error_prefix(error, "device %s", config->id);
    device_free(device);
    return NULL;
}

struct device_history device_close(struct device *device)
{
    connection_close(device);
    programmer_close(device);
    struct device_history history = {monitor_state(device->monitor).end_us,
                                     device->identity,
                                     event_store_cursor(device->events),
                                     device->last_event.wall_us,
                                     device->recording_until_us,
                                     device->logged_settings,
                                     *alert_rules_day(device->rules)};
    device_free(device);
    return history;
}

const char *device_id(const struct device *device)
{
    return device->config.id;
}

void device_set_thresholds(struct device *device, const struct thresholds *thresholds)
{
    device->config.thresholds = *thresholds;
    monitor_thresholds_changed(device->monitor);
}

bool device_reconfigure(struct device *device, const struct device_config *config)
{
    struct device_config same;
    memcpy(&same, &device->config, sizeof same);
    same.thresholds = config->thresholds;
    if (!config_same(&same, config, sizeof same))
        return false;
    device_set_thresholds(device, &config->thresholds);
    return true;
}

const char *device_silence_cause(const struct device *device)
{
    if (!device->connection)
        return device->why_down.message;
    if (device->trouble.message[0] || device->wearer.doubt)
        return device->wearer.doubt ? device->wearer.doubt : device->trouble.message;
    if (device->ble && !device->why_refused && !device->liveness.undecoded)
        return "it is connected, but sends too little or nothing";
    return device->why_refused ? device->why_refused : liveness_cause(&device->liveness);
}

static void tick_driver(struct device *device, int64_t elapsed_us)
{
    const struct driver *driver = device->driver;
    struct event_cursor cursor;
    if (driver->committed && event_store_committed(device->events, &cursor))
        driver->committed(device->connection, &cursor);
    device->interrogate_in_us -= elapsed_us;
    if (driver->interrogate && device->interrogate_in_us <= 0 && device_is_receiving(device) &&
        driver->interrogate(device->connection))
        device->interrogate_in_us = s_to_us(device->config.interrogate_h * S_PER_H);
    if (driver->tick)
        driver->tick(device->connection, elapsed_us);
}

void device_tick(struct device *device, int64_t elapsed_us)
{
    int64_t now_us = timestamp_now();
    if (device->connection)
        tick_driver(device, elapsed_us);
    programmer_tick(device, elapsed_us);
    recording_tick(device, now_us);
    pulse_tick(device, elapsed_us, now_us);
    liveness_wait(&device->liveness, elapsed_us);
    monitor_wait(device->monitor, elapsed_us, device->liveness.quiet_us, now_us);
    connection_judge_silence(device, now_us, elapsed_us);
}

void device_flush(struct device *device)
{
    recorder_flush(device->recorder);
    motion_flush(device->motion);
    event_store_flush(device->events);
}

void device_clock_jumped(struct device *device, int64_t step_us)
{
    monitor_interrupt(device->monitor, GAP_CLOCK);
    wearer_interrupt(&device->wearer, GAP_CLOCK);
    motion_interrupt(device->motion, GAP_CLOCK);
    device_flush(device);
    if (step_us < 0) {
        monitor_set_back(device->monitor, -step_us);
        device->last_event = (struct event_time){0};
    }
    if (device->recording_until_us)
        device->recording_until_us += step_us;
    alert_rules_clock_set(device->rules, step_us);
}

bool device_interrogate(struct device *device, struct error *error)
{
    if (!device->driver->interrogate)
        return FAIL(error, "a %s device cannot be interrogated", device->config.driver);
    if (!device_is_receiving(device))
        return FAIL(error, "the device is out of reach: %s", device_silence_cause(device));
    device->interrogate_in_us = 0;
    return true;
}

bool device_is_receiving(const struct device *device)
{
    return device->connection &&
           liveness_receiving(&device->liveness, s_to_us(device->config.thresholds.silent_s));
}
