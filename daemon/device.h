/* One configured device: its connection, its driver, and whether it is being heard. */
#pragma once

#include <systemd/sd-event.h>

#include "daemon/ledger.h"

struct device;

/* What all devices share. It must outlive them. */
struct device_host {
    sd_event *loop;
    struct writer *writer;
    const struct feed *feed;
};

/* `stored_until_us` is where its earlier signal ends. */
struct device *device_open(const struct device_host *host, const struct device_config *config,
                           int64_t stored_until_us, struct error *error) MUST_USE;

/* Hands the writer all that has arrived, and frees. Returns where its signal ends. */
int64_t device_close(struct device *device);

const char *device_id(const struct device *device);

/* False when the new settings need the device to be opened afresh. */
bool device_reconfigure(struct device *device, const struct device_config *config) MUST_USE;

/* `elapsed_us` is how long the loop has been listening since the last tick. */
void device_tick(struct device *device, int64_t elapsed_us);
void device_flush(struct device *device);
void device_clock_jumped(struct device *device, int64_t step_us);

bool device_is_receiving(const struct device *device);
void device_describe(const struct device *device, json_t *description);
