/* A copy of what BlueZ knows: adapters, devices, services and characteristics. It does no I/O. */
#pragma once

#include <systemd/sd-bus.h>

#include "core/device.h"

#define BLUEZ_NAME "org.bluez"
#define BLUEZ_ADAPTER "org.bluez.Adapter1"
#define BLUEZ_DEVICE "org.bluez.Device1"
#define BLUEZ_CHARACTERISTIC "org.bluez.GattCharacteristic1"

#define BLUEZ_OBJECTS_MAX 8192 /* further ones are passed over */
#define BLUEZ_PATH_SIZE 96
#define BLUEZ_UUIDS_MAX 16 /* of a device's services */

enum bluez_kind {
    BLUEZ_IS_ADAPTER,
    BLUEZ_IS_DEVICE,
    BLUEZ_IS_SERVICE,
    BLUEZ_IS_CHARACTERISTIC,
    BLUEZ_KIND_COUNT,
};

/* What BlueZ has not told is zero. Texts are printable. */
struct bluez_object {
    enum bluez_kind kind;
    char path[BLUEZ_PATH_SIZE];
    char address[ADDRESS_SIZE]; /* in upper case */
    bool powered, discovering;

    char name[NAME_SIZE];
    int16_t rssi_dbm; /* only while discovery sees the device */
    bool connected, resolved, paired;
    size_t uuid_count;
    char uuids[BLUEZ_UUIDS_MAX][UUID_SIZE];

    char uuid[UUID_SIZE];
    bool readable, notifies, takes_requests, takes_commands;
    uint16_t mtu;
};

/* Starts as zeroes. A pointer to an item holds until the next change. */
struct bluez_objects {
    size_t count;
    struct bluez_object *items;
};

/* A characteristic's new value, which lies within the message. */
struct bluez_value {
    const char *path; /* NULL when the message brought none */
    const uint8_t *bytes;
    size_t count;
};

void bluez_objects_clear(struct bluez_objects *objects);

/* Replaces all by the reply to GetManagedObjects. False when that is malformed. */
bool bluez_objects_load(struct bluez_objects *objects, sd_bus_message *reply) MUST_USE;

/* Follows InterfacesAdded, InterfacesRemoved or PropertiesChanged. */
struct bluez_value bluez_objects_follow(struct bluez_objects *objects, sd_bus_message *signal);

/* These give NULL when there is none. */
const struct bluez_object *bluez_objects_at(const struct bluez_objects *objects, const char *path);
/* With an empty address any adapter will do, and one that is on is preferred. */
const struct bluez_object *bluez_objects_adapter(const struct bluez_objects *objects,
                                                 const char *address);
const struct bluez_object *bluez_objects_device(const struct bluez_objects *objects,
                                                const char *adapter_path, const char *address);
/* With a NULL service, in any of the device's. */
const struct bluez_object *bluez_objects_characteristic(const struct bluez_objects *objects,
                                                        const char *device_path,
                                                        const char *service, const char *uuid);
