/* Drivers turn a device's bytes into records. They do no I/O and read no clock.
 * A new device is one file here and one row in drivers.c. */
#pragma once

#include "core/device.h"
#include "core/error.h"
#include "core/event.h"
#include "core/vitals.h"
#include "transports/gatt.h"

enum driver_refusal {
    REFUSED_KEY,         /* the device holds another key */
    REFUSED_REPLAY,      /* a genuine frame came again */
    REFUSED_VERSION,     /* it speaks no version of the protocol that we do */
    REFUSED_DESCRIPTION, /* what it says of itself breaks the protocol's rules */
    REFUSAL_COUNT,
};

/* Called from within the driver's functions, in the order of the stream. */
struct driver_sink {
    void *context;
    /* `count` frames of the driver's layout. SAMPLE_MISSING means that the lead is off. */
    void (*frames)(void *context, const int32_t *frames, size_t count);
    /* `bytes` could not be decoded. They stood in the place of about `frames` frames. */
    void (*dropped)(void *context, size_t bytes, size_t frames);
    /* The device's own settings: first after each connection, then when they change. */
    void (*settings)(void *context, const struct parameters *settings);
    /* Takes all the bytes for the device, or none. */
    bool (*send)(void *context, const uint8_t *bytes, size_t count);

    /* For a GATT driver: queues a write of a characteristic; they go out in order. False when the
     * device lacks it or the queue is full. A write that then fails ends the connection. */
    bool (*write)(void *context, size_t characteristic, const uint8_t *bytes, size_t count);

    /* For a wearable: what it measures of its wearer now; */
    void (*vitals)(void *context, const struct vitals *vitals);
    /* `count` frames of its accelerometer, after `lost` that never came; */
    void (*motion)(void *context, int64_t lost, const int32_t *frames, size_t count);
    /* and why it will not do as it is asked, which is empty once it does. */
    void (*trouble)(void *context, const char *words);

    /* For a device that can be programmed: what it takes, after each connection; */
    void (*ranges)(void *context, const struct parameter_ranges *ranges);
    /* and that it turned down the last request. Success shows only in its settings. */
    void (*program_refused)(void *context, const char *reason);

    /* The rest is for a device that says who it is, and has a clock. Times are on that clock, which
     * never runs backward between two calls of `identified`. */

    /* A session has begun, with this layout from now on. Returns the place from which events are
     * wanted, which is at 0 for a log that is not known. */
    struct event_cursor (*identified)(void *context, const struct device_identity *identity,
                                      const struct signal_layout *layout, uint64_t log);
    void (*refused)(void *context, enum driver_refusal refusal);
    /* The device's time now. It comes before any other time, and then about every second. */
    void (*clock)(void *context, int64_t time_us);
    void (*timed_frames)(void *context, int64_t time_us, const int32_t *frames, size_t count);
    /* In the order of their numbers. After false, the same one must be offered again later. */
    bool (*event)(void *context, const struct device_event *event);
    bool (*electrogram)(void *context, const struct stored_electrogram *electrogram);
    void (*interrogation)(void *context, const struct interrogation *interrogation);
};

struct driver {
    struct driver_spec spec;
    /* Without channels where only the device can tell. */
    struct signal_layout (*layout)(const struct device_config *config);
    /* The state for one connection, which may begin in the middle of a frame. */
    void *(*open)(const struct device_config *config, struct driver_sink sink);
    void (*feed)(void *state, const uint8_t *bytes, size_t count);
    /* The connection is over: hands on or counts as dropped what is held back, and frees. */
    void (*close)(void *state);

    /* The rest may be NULL. */

    /* A GATT driver has these two in place of `feed`. It is opened once all is subscribed to, and
     * may write from then on. It gets each notification whole, and each value that is read. */
    const struct gatt_profile *gatt;
    void (*value)(void *state, size_t characteristic, const uint8_t *bytes, size_t count);
    /* Before `close`, when the gateway ends a connection for good. What it writes still goes out,
     * but no answer comes back. */
    void (*farewell)(void *state);

    /* About ten times a second, with the time since the call before. */
    void (*tick)(void *state, int64_t elapsed_us);
    /* All before the cursor is on disk, so the device may forget it. */
    void (*committed)(void *state, const struct event_cursor *cursor);
    /* Asks until the device has answered. False when it is of a kind that cannot. */
    bool (*interrogate)(void *state);
    /* For a device that sends its signal only when asked: overrides `electrogram`. */
    void (*want_signal)(void *state, bool wanted);
    /* Sends a whole set of settings, each within its range. */
    bool (*program)(void *state, const struct parameters *settings, struct error *error);
    /* Asks for the device's own emergency pacing. */
    bool (*emergency)(void *state, struct error *error);
};

/* The `layout` of a device that has no signal. */
struct signal_layout driver_no_signal(const struct device_config *config);

/* NULL when there is none of that name. */
const struct driver *driver_find(const char *name);

/* Every driver's spec, ending with NULL. */
const struct driver_spec *const *driver_specs(void);
