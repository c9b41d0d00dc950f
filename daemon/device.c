#include "daemon/device.h"

#include <math.h>
#include <string.h>

#include "core/log.h"
#include "core/memory.h"
#include "daemon/monitor.h"
#include "formats/json_records.h"
#include "transports/drivers/driver.h"
#include "transports/serial/serial.h"

/* A device that has been quiet for this long is no longer shown as receiving. */
#define QUIET_US (3 * US_PER_S)
/* Beyond this part, the stated rate is wrong, and so is every heart rate. */
#define RATE_TOLERANCE 0.05
/* With fewer than one in this many of its frames a device is as good as silent. Noise, or a sketch
 * that prints only the heart rate, yields a number now and then. */
#define TRICKLE_ONE_IN 10
/* About a second of full signal ends any silence, however long. */
#define RECOVERED_US (TRICKLE_ONE_IN * US_PER_S)

struct counters {
    int64_t connections, received_bytes, frames, dropped_bytes, dropped_frames;
};

struct device {
    struct device_config config;
    struct signal_layout layout;
    const struct driver *driver;
    struct ledger ledger;
    struct recorder *recorder;
    struct alert_rules *rules;
    struct monitor *monitor;
    struct serial *serial;

    void *connection;      /* the driver's state; NULL while the port is down */
    struct error why_down; /* as last logged */
    bool heard;            /* on this connection */
    int64_t quiet_us;      /* since the last frame, not counting time that the loop stood still */
    bool undecoded;        /* bytes have come since then */
    int64_t starved_us;    /* like quiet_us, but each frame takes back only a little */
    int64_t surplus_us;    /* the worth of recent frames, less the time that they took */
    int64_t last_contact_us;
    struct counters counters;
};

static void on_condition(void *context, const struct condition *condition)
{
    struct device *device = context;
    if (condition->present)
        log_warning("%s: %s alert: %s", device->config.id, severity_names[condition->severity],
                    alert_kind_names[condition->kind]);
    recorder_flush(device->recorder);
    ledger_condition(&device->ledger, condition);
}

static void count_heard(struct device *device, size_t count)
{
    int64_t worth_us = s_to_us(TRICKLE_ONE_IN * (double)count / device->layout.rate_hz);
    int64_t starved_us = MIN(device->starved_us, s_to_us(device->config.thresholds.silent_s));
    device->surplus_us = MIN(device->surplus_us + worth_us, RECOVERED_US);
    /* A rare report that the leads are off is all that such a device has to say. */
    bool well = monitor_all_off(device->monitor) || device->surplus_us == RECOVERED_US;
    device->starved_us = well ? 0 : MAX(starved_us - worth_us, 0);
    if (device->starved_us == 0)
        alert_rules_heard(device->rules, device->last_contact_us);
}

static void on_frames(void *context, const int32_t *frames, size_t count)
{
    struct device *device = context;
    device->last_contact_us = timestamp_now();
    device->heard = true;
    device->quiet_us = 0;
    device->undecoded = false;
    device->counters.frames += (int64_t)count;
    monitor_frames(device->monitor, frames, count, device->last_contact_us);
    count_heard(device, count);
}

static void on_dropped(void *context, size_t bytes, size_t frames)
{
    struct device *device = context;
    device->counters.dropped_bytes += (int64_t)bytes;
    device->counters.dropped_frames += (int64_t)frames;
    monitor_lost(device->monitor, frames);
}

static void on_settings(void *context, const struct parameters *settings)
{
    const struct device *device = context;
    ledger_settings(&device->ledger, timestamp_now(), settings);
}

static void on_connected(void *context)
{
    struct device *device = context;
    log_info("%s: connected to %s", device->config.id, device->config.port);
    device->why_down = (struct error){""};
    device->counters.connections++;
    device->heard = device->undecoded = false;
    device->connection = device->driver->open(
        &device->config, (struct driver_sink){device, on_frames, on_dropped, on_settings});
}

static void on_received(void *context, const uint8_t *bytes, size_t count)
{
    struct device *device = context;
    device->counters.received_bytes += (int64_t)count;
    device->undecoded = true;
    device->driver->feed(device->connection, bytes, count);
}

static void end_connection(struct device *device, enum gap_cause cause)
{
    if (device->connection)
        device->driver->close(device->connection);
    device->connection = NULL;
    monitor_interrupt(device->monitor, cause);
}

static void on_disconnected(void *context, const char *cause)
{
    struct device *device = context;
    end_connection(device, GAP_LINK);
    if (strcmp(cause, device->why_down.message) != 0)
        log_warning("%s: %s", device->config.id, cause);
    error_format(&device->why_down, "%s", cause);
}

static void device_free(struct device *device)
{
    monitor_free(device->monitor);
    alert_rules_free(device->rules);
    recorder_free(device->recorder);
    free(device);
}

struct device *device_open(const struct device_host *host, const struct device_config *config,
                           int64_t stored_until_us, struct error *error)
{
    struct device *device = memory_new(1, sizeof *device);
    memcpy(&device->config, config, sizeof *config);
    device->driver = driver_find(config->driver);
    device->layout = device->driver->layout(config);
    device->why_down = (struct error){"connecting"};
    device->ledger = (struct ledger){.writer = host->writer, .feed = host->feed};
    text_copy(device->ledger.device, sizeof device->ledger.device, config->id);
    device->recorder = recorder_new(host->writer, config->id, &device->layout);
    device->rules = alert_rules_new(&device->layout, &device->config.thresholds,
                                    (struct condition_sink){device, on_condition});
    device->monitor =
        monitor_new((struct monitor_parts){&device->layout, &device->config.thresholds,
                                           &device->ledger, device->recorder, device->rules},
                    stored_until_us, error);
    const struct stream_sink sink = {device, on_connected, on_received, on_disconnected};
    if (device->monitor)
        device->serial = serial_new(host->loop, config->port, config->baud, sink, error);
    if (!device->serial) {
        error_prefix(error, "device %s", config->id);
        device_free(device);
        return NULL;
    }
    ledger_register(&device->ledger, config->driver, &device->layout);
    return device;
}

int64_t device_close(struct device *device)
{
    serial_free(device->serial);
    end_connection(device, GAP_STOPPED);
    int64_t end_us = monitor_state(device->monitor).end_us;
    device_free(device);
    return end_us;
}

const char *device_id(const struct device *device)
{
    return device->config.id;
}

bool device_reconfigure(struct device *device, const struct device_config *config)
{
    struct device_config same;
    memcpy(&same, &device->config, sizeof same);
    same.thresholds = config->thresholds;
    /* NOLINTNEXTLINE(*-memory-comparison,cert-exp42-c,cert-flp37-c): config.h promises it */
    if (memcmp(&same, config, sizeof same) != 0)
        return false;
    device->config.thresholds = config->thresholds;
    monitor_thresholds_changed(device->monitor);
    return true;
}

static const char *silence_cause(const struct device *device)
{
    if (!device->connection)
        return device->why_down.message;
    if (device->heard && device->quiet_us < device->starved_us / 2)
        return "too few samples come; check the driver, the baud rate and rate_hz";
    return device->undecoded ? "what it sends cannot be decoded; check the driver and the baud rate"
                             : "the port is open, but nothing is being sent";
}

void device_tick(struct device *device, int64_t elapsed_us)
{
    int64_t now_us = timestamp_now();
    device->quiet_us += elapsed_us;
    device->starved_us += elapsed_us;
    device->surplus_us = MAX(device->surplus_us - elapsed_us, 0);
    monitor_wait(device->monitor, elapsed_us, device->quiet_us, now_us);
    alert_rules_silence(device->rules, now_us, device->starved_us, silence_cause(device));
}

void device_flush(struct device *device)
{
    recorder_flush(device->recorder);
}

void device_clock_jumped(struct device *device, int64_t step_us)
{
    monitor_interrupt(device->monitor, GAP_CLOCK);
    alert_rules_clock_set(device->rules, step_us);
}

bool device_is_receiving(const struct device *device)
{
    return device->connection && device->heard &&
           device->starved_us < MIN(QUIET_US, s_to_us(device->config.thresholds.silent_s));
}

static const char *state_name(const struct device *device, const struct monitor_state *signal)
{
    if (device_is_receiving(device))
        return signal->lead_off ? "lead_off" : "receiving";
    return device->connection ? "silent" : "disconnected";
}

static json_t *trouble_json(const struct device *device, const struct monitor_state *signal)
{
    if (!device_is_receiving(device))
        return json_words(silence_cause(device));
    if (signal->measured_hz > 0 &&
        fabs(signal->measured_hz / device->layout.rate_hz - 1) > RATE_TOLERANCE)
        return json_sprintf("%.0f samples come each second, not %g; check rate_hz",
                            signal->measured_hz, device->layout.rate_hz);
    return json_null();
}

void device_describe(const struct device *device, json_t *description)
{
    const struct monitor_state signal = monitor_state(device->monitor);
    const struct counters *counted = &device->counters;
    json_t *counters = json_pack(
        "{sI sI sI sI sI}", "connections", (json_int_t)counted->connections, "received_bytes",
        (json_int_t)counted->received_bytes, "frames", (json_int_t)counted->frames, "dropped_bytes",
        (json_int_t)counted->dropped_bytes, "dropped_frames", (json_int_t)counted->dropped_frames);
    json_object_update_new(
        description,
        json_pack("{ss so so so so so so}", "state", state_name(device, &signal), "trouble",
                  trouble_json(device, &signal), "port", json_words(device->config.port),
                  "last_contact", json_time_or_null(device->last_contact_us), "heart_rate_bpm",
                  json_measure(device_is_receiving(device) ? signal.heart_rate_bpm : 0),
                  "thresholds", json_thresholds(&device->config.thresholds), "counters", counters));
}
