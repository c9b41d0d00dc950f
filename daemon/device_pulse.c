/* The patient's pulse, from whichever device has one, against this device's ECG. */
#include "daemon/device_state.h"
#include "formats/json_records.h"

/* A pulse that has not been reported again by then is no longer known. */
#define PULSE_LASTS_US (5 * US_PER_S)

void pulse_hear(struct device *device, double pulse_bpm)
{
    *device->pulse = (struct patient_pulse){.bpm = pulse_bpm, .heard_us = timestamp_monotonic()};
    text_copy(device->pulse->device, NAME_SIZE, device->config.id);
}

void pulse_tick(struct device *device, int64_t elapsed_us)
{
    const struct patient_pulse *pulse = device->pulse;
    bool fresh = timestamp_monotonic() - pulse->heard_us < PULSE_LASTS_US;
    double ecg_bpm =
        device_is_receiving(device) ? monitor_state(device->monitor).heart_rate_bpm : 0;
    pulse_check_feed(&device->pulse_check, elapsed_us, ecg_bpm, fresh ? pulse->bpm : 0);
}

json_t *pulse_json(const struct device *device)
{
    const struct pulse_comparison result = pulse_check_result(&device->pulse_check);
    if (result.verdict == PULSE_UNKNOWN)
        return json_null();
    return json_pack("{ss so so}", "level", result.verdict == PULSE_AGREES ? "confirmed" : "low",
                     "pulse_bpm", json_measure(result.pulse_bpm), "pulse_device",
                     json_words(device->pulse->device));
}
