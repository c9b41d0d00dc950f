/* The one connection to BlueZ, on the system bus, that all Bluetooth devices share. It is open only
 * while it has clients, and is made afresh when D-Bus or bluetoothd restarts. */
#pragma once

#include <systemd/sd-event.h>

#include "core/error.h"
#include "transports/ble/objects.h"

struct bluez;

/* Calls come from the event loop. */
struct bluez_client {
    void *context;
    /* When anything has changed, and several times a second. The client may leave meanwhile. */
    void (*step)(void *context);
    void (*value)(void *context, const struct bluez_value *value);
    /* It must leave now. */
    void (*evict)(void *context);
    const char *address;
    bool may_pair;
    struct bluez_client *next;
};

struct bluez *bluez_new(sd_event *loop, struct error *error) MUST_USE;

/* Blocks, for a few seconds at most, while clients finish their farewells. */
void bluez_free(struct bluez *bluez);

void bluez_join(struct bluez *bluez, struct bluez_client *client);
void bluez_leave(struct bluez *bluez, struct bluez_client *client);

/* True while one that joined earlier has the same address. */
bool bluez_is_taken(const struct bluez *bluez, const struct bluez_client *client);

/* Why BlueZ cannot be used: empty while that is not yet known, and NULL when it can. */
const char *bluez_trouble(const struct bluez *bluez);

/* NULL while there is no connection. */
sd_bus *bluez_bus(const struct bluez *bluez);
const struct bluez_objects *bluez_known(const struct bluez *bluez);

/* The adapter searches for as long as some client calls this in each step. Gives why it cannot, or
 * NULL. */
const char *bluez_search(struct bluez *bluez, const char *adapter_path);
