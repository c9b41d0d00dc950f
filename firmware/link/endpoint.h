/* The device's end of the link, for a pacemaker or a wearable. It uses no heap. Calls must not
 * interrupt one another. Only `receive` and `poll` use the line or do cryptography, and the others
 * may be called from within the device's `program` and `emergency`.
 *
 * Times are the device's milliseconds, which may wrap, and must be within 24 days of the last. */
#pragma once

#include "firmware/link/channel.h"
#include "firmware/link/device.h"
#include "firmware/link/event_log.h"
#include "firmware/link/live.h"

/* What the pointers lead to must last as long as the endpoint. */
struct link_endpoint_setup {
    const struct link_device *device;
    void *context; /* for the device's functions */
    const char *model, *serial;
    const uint8_t *key; /* 32 bytes */
    /* Must never give the same bytes twice, across restarts too. */
    void (*random)(void *context, uint8_t *bytes, size_t count);
    /* At least EVENT_LOG_SIZE_MIN bytes, best in memory that a restart leaves alone. */
    uint8_t *log_memory;
    size_t log_size;
    /* Where the live signal waits. A quarter of a second will do; NULL without a signal. */
    int16_t *signal_memory;
    size_t signal_samples;
};

struct link_endpoint {
    struct link_endpoint_setup setup;
    struct event_log log;
    struct live live;
};

/* The settings are logged at the first poll. */
void link_endpoint_start(struct link_endpoint *endpoint, const struct link_endpoint_setup *setup,
                         uint32_t now_ms);

/* Bytes from the line. The device's `program`, `emergency` and `release_stored` run from here. */
void link_endpoint_receive(struct link_endpoint *endpoint, const uint8_t *bytes, size_t count,
                           uint32_t now_ms);

/* Sends what is due, until the line takes no more. Call it about every 50 ms or oftener, and when
 * the line has room again. */
void link_endpoint_poll(struct link_endpoint *endpoint, uint32_t now_ms);

void link_endpoint_marker(struct link_endpoint *endpoint, uint8_t marker, uint32_t time_ms);
void link_endpoint_measurements(struct link_endpoint *endpoint,
                                const struct link_measurement *measurements, size_t count,
                                uint32_t time_ms);
/* The device's `settings` have just taken effect. Call it right after the marker that says so. */
void link_endpoint_settings(struct link_endpoint *endpoint, uint32_t time_ms);

/* Frames of a sample for each signal, the last taken at `time_ms`. Unless wanted, they are dropped. */
void link_endpoint_signal(struct link_endpoint *endpoint, const int16_t *frames, size_t count,
                          uint32_t time_ms);
