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
    void *context;              /* for the device's functions */
    const char *model, *serial; /* the serial number: up to 20 letters, digits, '-', '_' or '.' */
    const uint8_t *key;         /* 32 bytes */
    /* Called twice at the start. Must never give the same bytes twice, across restarts too. */
    void (*random)(void *context, uint8_t *bytes, size_t count);
    /* The gateway's time, for a simulated device whose own runs at another speed; or NULL. */
    uint32_t (*line_clock_ms)(void *context);
    /* The device's clock counts on through a restart, so the time that one takes is known. */
    bool clock_runs_on;
    /* At least EVENT_LOG_SIZE_MIN bytes, best in memory that a restart leaves alone. */
    uint8_t *log_memory;
    size_t log_size;
    /* Where the live signal waits. Half a second will do; NULL without a signal. */
    int16_t *signal_memory;
    size_t signal_samples;
};

/* What starts afresh with each session. */
struct link_session {
    bool wanted, signal_wanted;
    bool describing, reporting, owes_outcome;
    uint8_t description_part, report_part;
    uint32_t first_event; /* the first that was logged in this session */
    struct event_place sending;
    uint16_t stored_frame;
    uint32_t interrogation, command; /* the numbers of the last requests */
    struct link_outcome outcome;
    uint64_t heartbeat_due_ms, stored_due_ms;
};

/* The members are private. */
struct link_endpoint {
    struct link_endpoint_setup setup;
    struct link_identity identity;
    struct link_channel channel;
    struct link_session session;
    struct event_log log;
    struct live live;
    uint32_t device_ms;               /* the device's time at the log's `clock_ms` */
    uint32_t ticked_ms, heartbeat_ms; /* on the line's clock: the last poll, and heartbeat */
    bool owes_settings, has_stored;
    struct link_stored stored; /* its number is the last that the log gave */
    uint64_t stored_start_ms;
    uint8_t out[FRAME_BYTES_MAX]; /* the frame that the line is taking */
    size_t out_length, out_taken;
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
/* The patient has marked this moment. */
void link_endpoint_symptom(struct link_endpoint *endpoint, uint32_t time_ms);
/* The device's `settings` have just taken effect. Call it right after the marker that says so. */
void link_endpoint_settings(struct link_endpoint *endpoint, uint32_t time_ms);

/* Frames of a sample for each signal, the last taken at `time_ms`. Unless wanted, they are dropped.
 */
void link_endpoint_signal(struct link_endpoint *endpoint, const int16_t *frames, size_t count,
                          uint32_t time_ms);

/* For a simulated device that can wait: whether a gateway is taking its events, and `event_bytes`
 * more would fit; and whether the gateway has committed everything. */
bool link_endpoint_keeps_up(const struct link_endpoint *endpoint, size_t event_bytes);
bool link_endpoint_is_empty(const struct link_endpoint *endpoint);
