#include "firmware/wearable/wearable.h"

#define MODEL "Pacegate shirt"
#define PERCENT_MAX 100
/* An oximeter that says more has lost the pulse. */
#define PULSE_MAX_BPM 300

static uint16_t fitting_rate_hz(const struct wearable_setup *setup, uint8_t leads)
{
    if (leads == 0 || setup->rate_hz < WEARABLE_RATE_MIN_HZ)
        return 0;
    if (setup->rate_hz <= rate_limit_hz(setup->link_bytes_per_s, leads, SAMPLE_BITS_CLEAN))
        return setup->rate_hz;
    return rate_limit_hz(setup->link_bytes_per_s, leads, SAMPLE_BITS_ANY);
}

uint16_t wearable_start(struct wearable *shirt, const struct wearable_setup *setup, uint32_t now_ms)
{
    uint8_t leads = 0;
    for (; leads < WEARABLE_LEADS_MAX && setup->lead_names[leads]; leads++)
        shirt->leads[leads] = (struct link_signal){.name = setup->lead_names[leads],
                                                   .kind = LINK_SIGNAL_ECG,
                                                   .nv_per_count = WEARABLE_NV_PER_COUNT,
                                                   .baseline = WEARABLE_BASELINE};
    uint16_t rate_hz = fitting_rate_hz(setup, leads);
    if (rate_hz == 0)
        return 0;
    shirt->button = (struct button){0};
    shirt->device = (struct link_device){
        .rate_hz = rate_hz, .signal_count = leads, .signals = shirt->leads, .send = setup->send};
    struct link_endpoint_setup link = setup->link;
    link.device = &shirt->device;
    link.model = MODEL;
    link.signal_memory = shirt->waiting;
    link.signal_samples = (size_t)WEARABLE_WAITING_FRAMES * leads;
    link_endpoint_start(&shirt->endpoint, &link, now_ms);
    return rate_hz;
}

void wearable_sample(struct wearable *shirt, const uint16_t *counts, uint8_t off, uint32_t time_ms)
{
    int16_t frame[WEARABLE_LEADS_MAX];
    for (uint8_t i = 0; i < shirt->device.signal_count; i++) {
        uint16_t count = counts[i] < WEARABLE_COUNT_MAX ? counts[i] : WEARABLE_COUNT_MAX;
        frame[i] = (int16_t)(off >> i & 1 ? LINK_ELECTRODE_OFF : (int16_t)count);
    }
    link_endpoint_signal(&shirt->endpoint, frame, 1, time_ms);
}

void wearable_oximeter(struct wearable *shirt, uint8_t spo2_percent, uint16_t pulse_bpm,
                       uint32_t now_ms)
{
    struct link_measurement readings[2];
    size_t count = 0;
    if (spo2_percent > 0 && spo2_percent <= PERCENT_MAX)
        readings[count++] = (struct link_measurement){LINK_SPO2_PERCENT, spo2_percent};
    if (pulse_bpm > 0 && pulse_bpm <= PULSE_MAX_BPM)
        readings[count++] = (struct link_measurement){LINK_PULSE_BPM, pulse_bpm};
    if (count > 0)
        link_endpoint_measurements(&shirt->endpoint, readings, count, now_ms);
}

void wearable_battery(struct wearable *shirt, uint8_t percent, uint32_t now_ms)
{
    struct link_measurement charge = {LINK_BATTERY_PERCENT,
                                      percent < PERCENT_MAX ? percent : PERCENT_MAX};
    link_endpoint_measurements(&shirt->endpoint, &charge, 1, now_ms);
}

void wearable_button(struct wearable *shirt, bool down, uint32_t now_ms)
{
    if (button_read(&shirt->button, down, now_ms))
        link_endpoint_symptom(&shirt->endpoint, now_ms);
}
