/* A device's connection, over a serial line or Bluetooth. */
#include <string.h>

#include "core/log.h"
#include "daemon/device_state.h"
#include "formats/json_records.h"
#include "transports/ble/ble.h"
#include "transports/serial/serial.h"

static const char *const fact_names[BLE_BATTERY] = {
    [BLE_MANUFACTURER] = "manufacturer", [BLE_MODEL] = "model",       [BLE_SERIAL] = "serial",
    [BLE_FIRMWARE] = "firmware",         [BLE_HARDWARE] = "hardware", [BLE_SOFTWARE] = "software",
};

/* A strap's faults come and go with its firmware. */
static void log_firmware(const struct device *device)
{
    const char *firmware = ble_facts(device->ble)->texts[BLE_FIRMWARE];
    if (firmware[0])
        log_info("%s: its firmware is %s", device->config.id, firmware);
}

static void on_connected(void *context)
{
    struct device *device = context;
    log_info("%s: connected to %s", device->config.id, device_place(&device->config));
    if (device->ble)
        log_firmware(device);
    device->why_down = (struct error){""};
    device->why_refused = NULL;
    device->counters.connections++;
    device->liveness.heard = device->liveness.undecoded = false;
    device->connection = device->driver->open(&device->config, intake_sink(device));
}

static void on_received(void *context, const uint8_t *bytes, size_t count)
{
    struct device *device = context;
    device->counters.received_bytes += (int64_t)count;
    liveness_receive(&device->liveness);
    device->driver->feed(device->connection, bytes, count);
}

static void end_connection(struct device *device, enum gap_cause cause)
{
    if (device->connection)
        device->driver->close(device->connection);
    device->connection = NULL;
    programmer_interrupt(device);
    monitor_interrupt(device->monitor, cause);
    wearer_interrupt(&device->wearer, cause);
    motion_interrupt(device->motion, cause);
    device->trouble = (struct error){""};
    device_flush(device);
}

static void on_disconnected(void *context, const char *cause)
{
    struct device *device = context;
    end_connection(device, GAP_LINK);
    if (strcmp(cause, device->why_down.message) != 0)
        log_warning("%s: %s", device->config.id, cause);
    error_format(&device->why_down, "%s", cause);
}

static void on_value(void *context, size_t characteristic, const uint8_t *bytes, size_t count)
{
    struct device *device = context;
    device->counters.received_bytes += (int64_t)count;
    liveness_receive(&device->liveness);
    device->driver->value(device->connection, characteristic, bytes, count);
}

static void on_battery(void *context, int percent)
{
    struct device *device = context;
    /* Such a device tells of its own battery, whose alert that of its bridge must not end. */
    if (device->driver->interrogate)
        return;
    struct measurements set = {0};
    measurements_set(&set, MEASURED_BATTERY_PERCENT, percent);
    ledger_measurements(&device->ledger, timestamp_now(), &set);
    alert_rules_charge(device->rules, timestamp_now(), percent);
}

bool connection_begin(struct device *device, const struct device_host *host, struct error *error)
{
    const struct device_config *config = &device->config;
    const struct stream_sink sink = {device, on_connected, on_received, on_disconnected};
    if (config->ble.address[0])
        device->ble = ble_new(host->bluez, &config->ble, device->driver->gatt,
                              (struct ble_sink){sink, on_value, on_battery});
    else
        device->serial = serial_new(host->loop, config->port, config->baud, sink, error);
    return device->ble || device->serial;
}

void connection_close(struct device *device)
{
    if (device->connection && device->driver->farewell)
        device->driver->farewell(device->connection);
    if (device->ble)
        ble_close(device->ble);
    device->ble = NULL;
    struct serial *serial = device->serial;
    device->serial = NULL;
    serial_free(serial);
    end_connection(device, GAP_STOPPED);
}

bool connection_send(void *context, const uint8_t *bytes, size_t count)
{
    struct device *device = context;
    if (device->ble)
        return ble_send(device->ble, bytes, count);
    return device->serial && serial_write(device->serial, bytes, count);
}

bool connection_write(void *context, size_t characteristic, const uint8_t *bytes, size_t count)
{
    struct device *device = context;
    return device->ble && ble_write(device->ble, characteristic, bytes, count);
}

void connection_judge_silence(struct device *device, int64_t now_us, int64_t elapsed_us)
{
    int64_t silent_us = device->liveness.starved_us;
    const char *cause = device_silence_cause(device);
    if (device->ble && ble_is_off(device->ble)) {
        device->excused_us = s_to_us(device->config.thresholds.silent_s);
        alert_rules_bluetooth_off(device->rules, now_us, silent_us, cause);
        return;
    }
    /* Once Bluetooth is back the device has its usual time to return, so one outage is one alert.
     */
    device->excused_us = device_is_receiving(device) ? 0 : MAX(device->excused_us - elapsed_us, 0);
    if (device->excused_us > 0)
        return;
    alert_rules_silence(device->rules, now_us, silent_us, cause);
    if (device_is_receiving(device) || silent_us >= s_to_us(device->config.thresholds.silent_s))
        alert_rules_bluetooth_on(device->rules, now_us);
}

json_t *connection_bluetooth_json(const struct device *device)
{
    if (!device->ble)
        return json_null();
    const struct ble_facts *facts = ble_facts(device->ble);
    json_t *told =
        json_pack("{so}", "battery_percent",
                  facts->battery_percent < 0 ? json_null() : json_integer(facts->battery_percent));
    for (size_t i = 0; i < COUNT_OF(fact_names); i++)
        json_object_set_new(told, fact_names[i], json_words(facts->texts[i]));
    return told;
}
