/* Asks bluetoothd one question. It starts no search and registers no agent. */
#include "core/timestamp.h"
#include "daemon/cli/doctor.h"
#include "transports/ble/objects.h"

#define ANSWER_MOST_US (10 * US_PER_S)

static bool ask_bluez(struct doctor *doctor, struct bluez_objects *objects)
{
    CLEANUP(sd_bus_flush_close_unrefp) sd_bus *bus = NULL;
    CLEANUP(sd_bus_message_unrefp) sd_bus_message *call = NULL, *reply = NULL;
    CLEANUP(sd_bus_error_free) sd_bus_error refusal = SD_BUS_ERROR_NULL;
    int code = sd_bus_open_system(&bus);
    if (code < 0) {
        doctor_note(doctor, VERDICT_WRONG, "the system's D-Bus cannot be reached: %s",
                    strerror(-code));
        doctor_remedy(doctor, "apt install dbus bluez, then: systemctl start dbus bluetooth");
        return false;
    }
    if (sd_bus_message_new_method_call(bus, &call, BLUEZ_NAME, "/",
                                       "org.freedesktop.DBus.ObjectManager",
                                       "GetManagedObjects") >= 0 &&
        sd_bus_message_set_auto_start(call, false) >= 0 &&
        sd_bus_call(bus, call, ANSWER_MOST_US, &refusal, &reply) >= 0 &&
        bluez_objects_load(objects, reply))
        return true;
    if (sd_bus_error_has_names(&refusal, SD_BUS_ERROR_SERVICE_UNKNOWN,
                               SD_BUS_ERROR_NAME_HAS_NO_OWNER)) {
        doctor_note(doctor, VERDICT_WRONG, "bluetoothd is not running");
        doctor_remedy(doctor, "apt install bluez, then: systemctl enable --now bluetooth");
    } else if (sd_bus_error_has_name(&refusal, SD_BUS_ERROR_ACCESS_DENIED)) {
        doctor_note(doctor, VERDICT_WRONG, "D-Bus keeps the user %s from bluetoothd", doctor->user);
        doctor_remedy(doctor, "adduser %s bluetooth, then: systemctl restart pacegate",
                      doctor->user);
    } else {
        doctor_note(doctor, VERDICT_WRONG, "bluetoothd does not answer");
        doctor_remedy(doctor, "systemctl restart bluetooth");
    }
    return false;
}

static void check_adapter(struct doctor *doctor, const struct device_config *device,
                          const struct bluez_objects *objects)
{
    const char *wanted = device->ble.adapter;
    const struct bluez_object *adapter = bluez_objects_adapter(objects, wanted);
    if (!adapter) {
        doctor_note(doctor, VERDICT_WRONG, "%s: there is no adapter%s%s", device->id,
                    *wanted ? " " : "", wanted);
        doctor_remedy(doctor, "plug one in; 'bluetoothctl list' shows what adapter may be set to");
    } else if (!adapter->powered) {
        doctor_note(doctor, VERDICT_WRONG, "%s: the adapter %s is switched off", device->id,
                    adapter->address);
        doctor_remedy(doctor, "rfkill unblock bluetooth, then: bluetoothctl power on");
    } else {
        doctor_note(doctor, VERDICT_OK, "%s: the adapter %s is on", device->id, adapter->address);
    }
}

void doctor_check_bluetooth(struct doctor *doctor)
{
    CLEANUP(bluez_objects_clear) struct bluez_objects objects = {0};
    bool asked = false;
    for (size_t i = 0; i < doctor->config->device_count; i++) {
        const struct device_config *device = &doctor->config->devices[i];
        if (!device->ble.address[0])
            continue;
        if (!asked && !ask_bluez(doctor, &objects))
            return;
        asked = true;
        check_adapter(doctor, device, &objects);
    }
}
