/* How the settings file describes a device, and what a driver asks of that description. */
#pragma once

#include "core/signal.h"
#include "core/thresholds.h"

#define DEVICES_MAX 256
#define PORT_SIZE 256
#define DEVICE_KEY_SIZE 32

struct device_config {
    char id[NAME_SIZE];
    char driver[NAME_SIZE];
    char port[PORT_SIZE];
    int baud;
    struct signal_layout layout; /* for a driver that takes DEVICE_KEYS_SIGNAL */
    uint8_t key[DEVICE_KEY_SIZE];
    bool electrogram;     /* whether to ask for the live signal */
    double interrogate_h; /* between interrogations */
    bool programming;
    struct thresholds thresholds;
};

/* Groups of keys that only some drivers take. */
enum device_keys {
    DEVICE_KEYS_SIGNAL = 1 << 0,      /* rate_hz, uv_per_count, baseline, channels */
    DEVICE_KEYS_LINK = 1 << 1,        /* key_file, electrogram, interrogate_h */
    DEVICE_KEYS_PROGRAMMING = 1 << 2, /* programming */
};

struct driver_spec {
    const char *name;
    unsigned keys; /* of enum device_keys */
};
