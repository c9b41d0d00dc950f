/* Drivers turn a device's bytes into records. They do no I/O and read no clock.
 * A new device is one file here and one row in drivers.c. */
#pragma once

#include "core/device.h"
#include "core/parameters.h"

/* Called from within `feed`, in the order of the stream. */
struct driver_sink {
    void *context;
    /* `count` frames of the driver's layout. SAMPLE_MISSING means that the lead is off. */
    void (*frames)(void *context, const int32_t *frames, size_t count);
    /* `bytes` could not be decoded. They stood in the place of about `frames` frames. */
    void (*dropped)(void *context, size_t bytes, size_t frames);
    /* The device's own settings: first after each connection, then when they change. */
    void (*settings)(void *context, const struct parameters *settings);
};

struct driver {
    struct driver_spec spec;
    struct signal_layout (*layout)(const struct device_config *config);
    /* The state for one connection, which may begin in the middle of a frame. */
    void *(*open)(const struct device_config *config, struct driver_sink sink);
    void (*feed)(void *state, const uint8_t *bytes, size_t count);
    /* The connection is over: hands on or counts as dropped what is held back, and frees. */
    void (*close)(void *state);
};

/* NULL when there is none of that name. */
const struct driver *driver_find(const char *name);

/* Every driver's spec, ending with NULL. */
const struct driver_spec *const *driver_specs(void);
