/* The patient's pulse, from whichever device has one, against this device's ECG. */
#include <string.h>

#include "daemon/device_state.h"
#include "formats/json_records.h"

/* A pulse that has not been reported again by then is no longer known. */
#define PULSE_LASTS_US (15 * US_PER_S)

/* A device withdraws its pulse when it has lost it. */
static void share_pulse(struct device *device, int64_t now_us)
{
    const struct measurement *own = &device->wearer.latest[MEASURED_PULSE_BPM];
    struct patient_pulse *pulse = device->pulse;
    if (own->value > 0 && now_us - own->time_us < PULSE_LASTS_US && device_is_receiving(device)) {
        *pulse = (struct patient_pulse){.bpm = own->value, .heard_us = timestamp_monotonic()};
        text_copy(pulse->device, NAME_SIZE, device->config.id);
    } else if (strcmp(pulse->device, device->config.id) == 0) {
        pulse->bpm = 0;
    }
}

void pulse_tick(struct device *device, int64_t elapsed_us, int64_t now_us)
{
    share_pulse(device, now_us);
    const struct patient_pulse *pulse = device->pulse;
    /* A device that was taken out of the settings cannot withdraw. */
    bool fresh = timestamp_monotonic() - pulse->heard_us < PULSE_LASTS_US;
    double ecg_bpm =
        device_is_receiving(device) ? monitor_state(device->monitor).heart_rate_bpm : 0;
    if (ecg_bpm == 0 && device_is_receiving(device))
        ecg_bpm = wearer_latest(&device->wearer, MEASURED_HEART_RATE_BPM, now_us);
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
