/* One Bluetooth LE device, kept connected for ever. Nothing here blocks. */
#pragma once

#include "transports/ble/bluez.h"
#include "transports/ble/plan.h"
#include "transports/stream.h"

struct ble;

struct ble_sink {
    struct stream_sink stream; /* `received` is for a bridge, */
    /* and this for a profile. */
    void (*value)(void *context, size_t characteristic, const uint8_t *bytes, size_t count);
    void (*battery)(void *context, int percent);
};

/* What the device last told of itself. */
struct ble_facts {
    char texts[BLE_BATTERY][NAME_SIZE]; /* by enum ble_fact; printable, or empty */
    int battery_percent;                /* -1 when unknown */
};

/* Without a profile, the device is a UART bridge. */
struct ble *ble_new(struct bluez *bluez, const struct ble_config *config,
                    const struct gatt_profile *profile, struct ble_sink sink) MUST_USE;

/* The sink hears no more. What is queued still goes out; then it disconnects and frees itself. */
void ble_close(struct ble *ble);

/* These queue all the bytes or none: for a bridge, and for a characteristic of the profile. */
bool ble_send(struct ble *ble, const uint8_t *bytes, size_t count) MUST_USE;
bool ble_write(struct ble *ble, size_t characteristic, const uint8_t *bytes, size_t count) MUST_USE;

/* True while the fault is the gateway's own: D-Bus, bluetoothd or the adapter. */
bool ble_is_off(const struct ble *ble);

const struct ble_facts *ble_facts(const struct ble *ble);
