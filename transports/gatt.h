/* What a driver needs of a Bluetooth LE device, as a table. UUIDs are in the long form and in
 * lower case. A characteristic is known by its index in the table. */
#pragma once

#include "core/base.h"

/* The long form of a 16-bit UUID: GATT_UUID("180d"). */
#define GATT_UUID(digits) "0000" digits "-0000-1000-8000-00805f9b34fb"

#define GATT_CHARACTERISTICS_MAX 8 /* in a profile */
#define GATT_VALUE_MAX 512         /* bytes: the limit of ATT */

enum gatt_use {
    GATT_SUBSCRIBE = 1 << 0, /* to notifications or indications, in the order of the table */
    GATT_READ = 1 << 1,      /* once in each connection */
    GATT_WRITE = 1 << 2,
};

struct gatt_characteristic {
    const char *uuid;    /* NULL ends the table */
    unsigned uses;       /* of enum gatt_use */
    bool required;       /* without it the connection is refused, and the cause names it */
    const char *service; /* NULL for the profile's own */
};

struct gatt_profile {
    const char *service;
    struct gatt_characteristic characteristics[GATT_CHARACTERISTICS_MAX];
    unsigned least_mtu; /* 0 when any will do */
    /* How long a new link may bring no notification before it is made afresh. 0 for the usual. */
    int first_value_s;
};
