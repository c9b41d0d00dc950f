/* A driver whose sink checks all that it is handed against the promises of driver.h. */
#pragma once

#include "transports/drivers/driver.h"

struct checked_driver {
    const struct driver *driver;
    void *state;
    size_t channel_count;
    int64_t clock_us;
    struct event_cursor taken;
    struct parameters settings;
    uint64_t digest; /* of the frames, and of how much was dropped */
    size_t sent_size;
    uint8_t sent[4096];
};

/* Close it through its driver. */
void checked_driver_open(struct checked_driver *checked, const char *name,
                         const struct device_config *config);

/* A device on a serial line must read the same however its bytes are cut into pieces. */
void check_serial_driver(const char *name, size_t channel_count, const uint8_t *bytes, size_t size);
