/* A device's part in recordings on request: whether it can give one, and asking for its signal. */
#include "daemon/device_state.h"

/* So that the samples up to the end are sent. */
#define SIGNAL_BEYOND_US US_PER_S

static bool signal_on_request(const struct device *device)
{
    return device->driver->want_signal && !device->config.electrogram;
}

bool device_can_record(const struct device *device, struct error *error)
{
    if (!device_is_receiving(device))
        return FAIL(error, "the device is off or out of reach: %s", device_silence_cause(device));
    if (device->layout.channel_count == 0)
        return FAIL(error, "the device has no signal to record");
    if (device->wearer.off_skin)
        return FAIL(error, "the strap is off the skin");
    /* What is known of its electrodes dates from its last recording. */
    if (signal_on_request(device))
        return true;
    unsigned off = monitor_state(device->monitor).off_channels;
    if (off == 0)
        return true;
    error_format(error, "an electrode is off, on");
    for (size_t i = 0, named = 0; i < device->layout.channel_count; i++)
        if (off & 1U << i)
            text_append(error->message, sizeof error->message, "%s %s", named++ ? "," : "",
                        device->layout.channels[i].name);
    return false;
}

void device_want_signal(struct device *device, int64_t until_us)
{
    device->recording_until_us = until_us;
}

void recording_tick(struct device *device, int64_t now_us)
{
    if (device->connection && signal_on_request(device))
        device->driver->want_signal(device->connection,
                                    now_us < device->recording_until_us + SIGNAL_BEYOND_US);
}
