/* A device's state, as the API gives it. */
#include <math.h>

#include "daemon/device_state.h"
#include "formats/json_records.h"

/* Beyond this part, the stated rate is wrong, and so is every heart rate. */
#define RATE_TOLERANCE 0.05

static const char *state_name(const struct device *device, const struct monitor_state *signal)
{
    if (device_is_receiving(device))
        return signal->lead_off || device->wearer.off_skin ? "lead_off" : "receiving";
    return device->connection ? "silent" : "disconnected";
}

static json_t *trouble_json(const struct device *device, const struct monitor_state *signal)
{
    if (!device_is_receiving(device) || device->trouble.message[0] || device->wearer.doubt)
        return json_words(device_silence_cause(device));
    if (device->driver->spec.keys & DEVICE_KEYS_SIGNAL && signal->measured_hz > 0 &&
        fabs(signal->measured_hz / device->layout.rate_hz - 1) > RATE_TOLERANCE)
        return json_sprintf("%.0f samples come each second, not %g; check rate_hz",
                            signal->measured_hz, device->layout.rate_hz);
    return json_null();
}

static json_t *counters_json(const struct counters *counted)
{
    const struct {
        const char *name;
        int64_t count;
    } rows[] = {
        {"connections", counted->connections},
        {"received_bytes", counted->received_bytes},
        {"frames", counted->frames},
        {"dropped_bytes", counted->dropped_bytes},
        {"dropped_frames", counted->dropped_frames},
        {"events", counted->events},
        {"lost_events", counted->lost_events},
        {"wrong_keys", counted->refusals[REFUSED_KEY]},
        {"replays", counted->refusals[REFUSED_REPLAY]},
    };
    json_t *counters = json_object();
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        json_object_set_new(counters, rows[i].name, json_integer(rows[i].count));
    return counters;
}

/* By name, for each channel that is analysed. */
static json_t *qualities_json(const struct device *device, const struct monitor_state *signal)
{
    json_t *qualities = json_object();
    for (size_t i = 0; i < device->layout.channel_count; i++) {
        const struct channel *channel = &device->layout.channels[i];
        bool heard = device_is_receiving(device) && !(signal->off_channels & 1U << i);
        if (channel->kind == CHANNEL_ECG || channel->kind == CHANNEL_VENTRICULAR)
            json_object_set_new(qualities, channel->name,
                                heard ? json_quality(signal->qualities[i]) : json_null());
    }
    return qualities;
}

/* What the device itself last measured. A heart rate found in its signal stands otherwise. */
static void add_latest(const struct device *device, json_t *description)
{
    static const enum measurement_kind kinds[] = {MEASURED_HEART_RATE_BPM, MEASURED_PULSE_BPM,
                                                  MEASURED_SPO2_PERCENT};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        const char *name = measurement_names[kinds[i]];
        double value = device_is_receiving(device)
                           ? wearer_latest(&device->wearer, kinds[i], timestamp_now())
                           : 0;
        if (value > 0 || !json_object_get(description, name))
            json_object_set_new(description, name, json_measure(value));
    }
}

void device_describe(const struct device *device, json_t *description)
{
    const struct monitor_state signal = monitor_state(device->monitor);
    json_object_set_new(description, "address", json_words(device->config.ble.address));
    json_object_set_new(description, "bluetooth", connection_bluetooth_json(device));
    json_object_set_new(description, "rate_confidence", pulse_json(device));
    json_object_set_new(description, "lead_quality", qualities_json(device, &signal));
    json_object_update_new(
        description,
        json_pack("{ss so so so so so so}", "state", state_name(device, &signal), "trouble",
                  trouble_json(device, &signal), "port", json_words(device->config.port),
                  "last_contact", json_time_or_null(device->last_contact_us), "heart_rate_bpm",
                  json_measure(device_is_receiving(device) ? signal.heart_rate_bpm : 0),
                  "thresholds", json_thresholds(&device->config.thresholds), "counters",
                  counters_json(&device->counters)));
    add_latest(device, description);
}
