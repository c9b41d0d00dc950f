#include "transports/ble/plan.h"

#include <string.h>

#define ATT_HEADER_SIZE 3
#define LEAST_PACKET_SIZE 20 /* at the MTU that every device has */

#define NORDIC_UUID(digit) "6e40000" digit "-b5a3-f393-e0a9-e50e24dcca9e"
#define INFORMATION(digits)                                                                        \
    {                                                                                              \
        GATT_UUID(digits), GATT_READ, false, GATT_UUID("180a")                                     \
    }

static const struct gatt_characteristic facts[BLE_FACT_COUNT] = {
    [BLE_MANUFACTURER] = INFORMATION("2a29"),
    [BLE_MODEL] = INFORMATION("2a24"),
    [BLE_SERIAL] = INFORMATION("2a25"),
    [BLE_FIRMWARE] = INFORMATION("2a26"),
    [BLE_HARDWARE] = INFORMATION("2a27"),
    [BLE_SOFTWARE] = INFORMATION("2a28"),
    [BLE_BATTERY] = {GATT_UUID("2a19"), GATT_READ | GATT_SUBSCRIBE, false, GATT_UUID("180f")},
};

static const struct bridge {
    const char *service, *notify, *write;
    bool fills_mtu;
} bridges[] = {
    {NORDIC_UUID("1"), NORDIC_UUID("3"), NORDIC_UUID("2"), true},
    {NORDIC_UUID("1"), NORDIC_UUID("2"), NORDIC_UUID("3"), true},     /* as old SDK pages have it */
    {GATT_UUID("ffe0"), GATT_UUID("ffe1"), GATT_UUID("ffe1"), false}, /* HM-10, HM-18 */
    {GATT_UUID("ffe0"), GATT_UUID("ffe4"), GATT_UUID("ffe9"), false}, /* HM-BT4502 */
};

bool plan_is_bridge(const char *service)
{
    for (size_t i = 0; i < COUNT_OF(bridges); i++)
        if (strcmp(bridges[i].service, service) == 0)
            return true;
    return false;
}

static unsigned uses_offered(const struct bluez_object *found)
{
    if (!found)
        return 0;
    return (found->readable ? GATT_READ : 0U) | (found->notifies ? GATT_SUBSCRIBE : 0U) |
           (found->takes_requests || found->takes_commands ? GATT_WRITE : 0U);
}

static struct plan_slot slot_for(const struct bluez_object *found, unsigned uses, bool required)
{
    struct plan_slot slot = {.uses = uses & uses_offered(found), .required = required};
    if (slot.uses) {
        text_copy(slot.path, sizeof slot.path, found->path);
        text_copy(slot.uuid, sizeof slot.uuid, found->uuid);
        slot.commands = !found->takes_requests;
    }
    return slot;
}

static bool plan_bridge(struct plan *plan, const struct bluez_objects *objects, const char *device,
                        const struct bridge *bridge)
{
    const struct bluez_object *notify =
        bluez_objects_characteristic(objects, device, bridge->service, bridge->notify);
    const struct bluez_object *write =
        bluez_objects_characteristic(objects, device, bridge->service, bridge->write);
    if (!write || !(uses_offered(write) & GATT_WRITE) || !(uses_offered(notify) & GATT_SUBSCRIBE))
        return false;
    plan->slots[PLAN_FIRST_OWN] = slot_for(notify, GATT_SUBSCRIBE, true);
    plan->slots[PLAN_BRIDGE_WRITE] = slot_for(write, GATT_WRITE, true);
    /* A response would cost each packet a round trip. */
    plan->slots[PLAN_BRIDGE_WRITE].commands = write->takes_commands;
    int room = bridge->fills_mtu ? MIN(write->mtu - ATT_HEADER_SIZE, GATT_VALUE_MAX) : 0;
    plan->packet_size = (size_t)MAX(room, LEAST_PACKET_SIZE);
    return true;
}

static bool plan_profile(struct plan *plan, const struct bluez_objects *objects, const char *device,
                         const struct gatt_profile *profile, struct error *error)
{
    unsigned uses = 0;
    for (size_t i = 0; i < GATT_CHARACTERISTICS_MAX && profile->characteristics[i].uuid; i++) {
        const struct gatt_characteristic *wanted = &profile->characteristics[i];
        const struct bluez_object *found = bluez_objects_characteristic(
            objects, device, wanted->service ? wanted->service : profile->service, wanted->uuid);
        struct plan_slot *slot = &plan->slots[PLAN_FIRST_OWN + i];
        *slot = slot_for(found, wanted->uses, wanted->required);
        if (wanted->required && slot->uses != wanted->uses)
            return FAIL(error, "it lacks the characteristic %s; check the driver", wanted->uuid);
        /* Notifications that do not fit are cut without a word. */
        if (found && found->mtu && found->mtu < profile->least_mtu)
            return FAIL(error, "the link's MTU is %u, but the driver needs %u", found->mtu,
                        profile->least_mtu);
        uses |= wanted->service ? 0 : slot->uses;
    }
    return uses || FAIL(error, "it lacks the service %s; check the driver", profile->service);
}

bool plan_make(struct plan *plan, const struct bluez_objects *objects, const char *device_path,
               const struct gatt_profile *profile, const struct ble_config *config,
               struct error *error)
{
    *plan = (struct plan){0};
    for (size_t i = 0; i < BLE_FACT_COUNT; i++)
        plan->slots[i] = slot_for(
            bluez_objects_characteristic(objects, device_path, facts[i].service, facts[i].uuid),
            facts[i].uses, false);
    if (profile)
        return plan_profile(plan, objects, device_path, profile, error);
    if (config->bridge_notify[0]) {
        const char *write = config->bridge_write[0] ? config->bridge_write : config->bridge_notify;
        const struct bridge named = {NULL, config->bridge_notify, write, false};
        return plan_bridge(plan, objects, device_path, &named) ||
               FAIL(error, "it has no %s that notifies, or no %s to write", named.notify, write);
    }
    for (size_t i = 0; i < COUNT_OF(bridges); i++)
        if (plan_bridge(plan, objects, device_path, &bridges[i]))
            return true;
    return FAIL(error, "it is no known UART bridge; check the driver, or set bridge_notify");
}
