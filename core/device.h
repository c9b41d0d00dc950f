/* How the settings file describes a device, and what a driver asks of that description. */
#pragma once

#include "core/signal.h"
#include "core/thresholds.h"

#define DEVICES_MAX 256
#define PORT_SIZE 256
#define DEVICE_KEY_SIZE 32

#define ADDRESS_SIZE 18 /* A0:9E:1A:12:34:56 */
#define UUID_SIZE 37

enum pairing {
    PAIRING_AUTO, /* once the device refuses access without it */
    PAIRING_ON,
    PAIRING_OFF,
};

/* Addresses are in upper case, UUIDs long and in lower case, as BlueZ has them. */
struct ble_config {
    char address[ADDRESS_SIZE]; /* empty for a device on a serial port */
    char adapter[ADDRESS_SIZE]; /* empty for any */
    enum pairing pairing;
    double connect_s;                                       /* for each step of connecting */
    double stall_s;                                         /* a link this quiet is made afresh */
    char bridge_notify[UUID_SIZE], bridge_write[UUID_SIZE]; /* empty for a known bridge */
};

struct device_config {
    char id[NAME_SIZE];
    char driver[NAME_SIZE];
    char port[PORT_SIZE];
    int baud;
    struct ble_config ble;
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
    /* A driver with neither of these takes only a port. */
    DEVICE_KEYS_GATT = 1 << 3,   /* address, and no port */
    DEVICE_KEYS_BRIDGE = 1 << 4, /* port, or address and the bridge's UUIDs */
};

struct driver_spec {
    const char *name;
    unsigned keys; /* of enum device_keys */
};

/* Its port, or else its address. */
static inline const char *device_place(const struct device_config *config)
{
    return config->port[0] ? config->port : config->ble.address;
}
