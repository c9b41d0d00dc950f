/* What a simulated pacemaker speaks on its serial line. A protocol holds the rig and touches no
 * port or clock, so a test can run it in process at any speed. To add one, define it and list it
 * here and in pacemaker.c. */
#pragma once

#include "firmware/bench/rig/rig.h"
#include "firmware/link/primitives.h"

#define PROTOCOL_STEP_MS 20
#define PROTOCOL_STEP_BYTES_MAX 1024

#define ABSENCES_MAX 16

/* Beyond the scenario, for a device on the link. The texts must last as long as it does. */
struct link_options {
    uint8_t key[LINK_KEY_BYTES];
    const char *serial;
    size_t buffer_bytes;
    const char *memory_file; /* NULL for memory that ends with the device */
    struct period absences[ABSENCES_MAX];
    size_t absence_count;
    /* The gateway's time, by which a session times out. NULL when that is the simulated time. */
    uint32_t (*line_clock_ms)(void *context);
    void *clock_context;
};

struct protocol {
    const char *name; /* also that of the gateway's driver for it */
    enum pacing_mode default_mode;
    /* Starts the device. NULL when it cannot run this scenario. */
    void *(*open)(const struct scenario *scenario, const struct link_options *options,
                  struct error *error);
    void (*close)(void *device);
    /* Bytes from the host, cut anywhere. */
    void (*receive)(void *device, const uint8_t *bytes, size_t count);
    /* Runs for PROTOCOL_STEP_MS, and returns how many bytes it sent meanwhile. */
    size_t (*step)(void *device, uint8_t sent[PROTOCOL_STEP_BYTES_MAX]);
    int64_t (*now_ms)(void *device);

    /* The rest is for a device that keeps its events, and so need not wait for a reader. */

    /* A step in which no time passes. */
    size_t (*idle)(void *device, uint8_t sent[PROTOCOL_STEP_BYTES_MAX]);
    /* False when another step would lose something that waiting for the host would save. */
    bool (*is_followed)(void *device);
    /* True when the host has stored all that the device kept. */
    bool (*has_delivered)(void *device);
    /* Brings the memory file up to date. */
    void (*save)(void *device);
};

extern const struct protocol k04_protocol, link_protocol;
