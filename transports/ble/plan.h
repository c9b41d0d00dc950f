/* Which of a connected device's characteristics are used, and for what. It does no I/O. */
#pragma once

#include "core/error.h"
#include "transports/ble/objects.h"
#include "transports/gatt.h"

/* What any device may tell of itself. All but the battery are texts. */
enum ble_fact {
    BLE_MANUFACTURER,
    BLE_MODEL,
    BLE_SERIAL,
    BLE_FIRMWARE,
    BLE_HARDWARE,
    BLE_SOFTWARE,
    BLE_BATTERY,
    BLE_FACT_COUNT,
};

/* The slots are the facts, and then the profile's characteristics or the two of a bridge. */
#define PLAN_FIRST_OWN BLE_FACT_COUNT
#define PLAN_BRIDGE_WRITE (PLAN_FIRST_OWN + 1)
#define PLAN_SLOTS (PLAN_FIRST_OWN + GATT_CHARACTERISTICS_MAX)

struct plan {
    struct plan_slot {
        char path[BLUEZ_PATH_SIZE];
        char uuid[UUID_SIZE];
        unsigned uses; /* of enum gatt_use; 0 when the device lacks it */
        bool required;
        bool commands; /* it is written without response */
    } slots[PLAN_SLOTS];
    size_t packet_size; /* of a write to a bridge */
};

bool plan_is_bridge(const char *service);

/* Without a profile it looks for a UART bridge: the one in the settings, or a known one. */
bool plan_make(struct plan *plan, const struct bluez_objects *objects, const char *device_path,
               const struct gatt_profile *profile, const struct ble_config *config,
               struct error *error) MUST_USE;
