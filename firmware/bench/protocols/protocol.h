/* What a simulated pacemaker speaks on its serial line. A protocol holds the rig and touches no
 * port or clock, so a test can run it in process at any speed. To add one, define it and list it
 * here and in pacemaker.c. */
#pragma once

#include "firmware/bench/rig/rig.h"

#define PROTOCOL_STEP_MS 20
#define PROTOCOL_STEP_BYTES_MAX 1024

struct protocol {
    const char *name; /* also that of the gateway's driver for it */
    enum pacing_mode default_mode;
    /* Starts the device. NULL when it cannot run this scenario. */
    void *(*open)(const struct scenario *scenario, struct error *error);
    void (*close)(void *device);
    /* Bytes from the host, cut anywhere. */
    void (*receive)(void *device, const uint8_t *bytes, size_t count);
    /* Runs for PROTOCOL_STEP_MS, and returns how many bytes it sent meanwhile. */
    size_t (*step)(void *device, uint8_t sent[PROTOCOL_STEP_BYTES_MAX]);
};

extern const struct protocol k04_protocol;
