/* Discovery on each adapter, of which BlueZ gives a client one session for all its devices. */
#pragma once

#include "core/error.h"
#include "transports/ble/objects.h"

#define DISCOVERY_ADAPTERS_MAX 16

/* Starts as zeroes. */
struct discovery {
    struct discovery_session {
        char adapter[BLUEZ_PATH_SIZE]; /* empty when the place is free */
        bool wanted;
        sd_bus_slot *call;
        int64_t asked_us;
        struct error failure; /* empty unless the last start failed */
    } sessions[DISCOVERY_ADAPTERS_MAX];
};

/* Keeps the adapter searching through the next `discovery_steer`. Gives why it cannot, or NULL. */
const char *discovery_want(struct discovery *discovery, const char *adapter_path);

/* Starts what is wanted, also where it has stopped unasked, and stops the rest. */
void discovery_steer(struct discovery *discovery, sd_bus *bus, const struct bluez_objects *objects);

/* For when bluetoothd has gone, and its sessions with it. */
void discovery_forget(struct discovery *discovery);
