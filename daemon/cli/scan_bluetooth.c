/* Nearby Bluetooth LE devices, and the driver that fits each. It connects to none. */
#include <string.h>

#include "core/timestamp.h"
#include "daemon/cli/fields.h"
#include "daemon/cli/scan.h"
#include "transports/ble/bluez.h"
#include "transports/ble/plan.h"
#include "transports/drivers/driver.h"

#define FINDS_MOST 256
#define ANSWER_MOST_US (10 * US_PER_S)
/* It does not advertise its ECG service. */
#define POLAR_NAME "Polar H10"

struct search {
    sd_event *loop;
    struct bluez *bluez;
    struct bluez_client client;
    double seconds;
    int64_t deadline_us;
    bool begun;
    struct error trouble;
    json_t *finds; /* by address */
};

static bool offers(const struct bluez_object *device, const char *service)
{
    for (size_t i = 0; i < device->uuid_count; i++)
        if (strcmp(device->uuids[i], service) == 0)
            return true;
    return false;
}

static const char *gatt_driver(const struct bluez_object *device)
{
    if (strncmp(device->name, POLAR_NAME, strlen(POLAR_NAME)) == 0)
        return "polar";
    /* Other Polar devices have the ECG's service, but no ECG. */
    static const char *const by_service[] = {"oximeter", "heart-rate"};
    for (size_t i = 0; i < COUNT_OF(by_service); i++)
        if (offers(device, driver_find(by_service[i])->gatt->service))
            return by_service[i];
    return NULL;
}

static json_t *describe(const struct bluez_object *device)
{
    const char *driver = gatt_driver(device), *note = NULL;
    for (size_t i = 0; !driver && i < device->uuid_count; i++)
        if (plan_is_bridge(device->uuids[i])) {
            driver = "text";
            note = "A UART bridge. Check rate_hz, or use driver = link with a key_file.";
        }
    return json_pack("{ss so so ss? ss?}", "address", device->address, "name",
                     json_words(device->name), "rssi_dbm", json_measure(device->rssi_dbm), "driver",
                     driver, "note", note);
}

static const char *look(struct search *search)
{
    const char *trouble = bluez_trouble(search->bluez);
    if (trouble)
        return trouble;
    const struct bluez_objects *known = bluez_known(search->bluez);
    const struct bluez_object *adapter = bluez_objects_adapter(known, "");
    if (!adapter)
        return "there is no adapter";
    if (!adapter->powered)
        return "the adapter is off; try 'rfkill unblock bluetooth' and 'bluetoothctl power on'";
    if (!search->begun)
        search->deadline_us = timestamp_monotonic() + s_to_us(search->seconds);
    search->begun = true;
    for (size_t i = 0; i < known->count && json_object_size(search->finds) < FINDS_MOST; i++) {
        const struct bluez_object *device = &known->items[i];
        if (device->kind == BLUEZ_IS_DEVICE && (device->rssi_dbm || device->connected))
            json_object_set_new(search->finds, device->address, describe(device));
    }
    return bluez_search(search->bluez, adapter->path);
}

static void step(void *context)
{
    struct search *search = context;
    const char *trouble = look(search);
    if ((trouble && *trouble) || timestamp_monotonic() >= search->deadline_us) {
        if (trouble)
            error_format(&search->trouble, "%s", *trouble ? trouble : "bluetoothd does not answer");
        bluez_leave(search->bluez, &search->client);
        sd_event_exit(search->loop, 0);
    }
}

static void ignore_value(void *context, const struct bluez_value *value)
{
    (void)context;
    (void)value;
}

static void evict(void *context)
{
    struct search *search = context;
    bluez_leave(search->bluez, &search->client);
}

bool scan_bluetooth(double seconds, json_t *finds, struct error *error)
{
    CLEANUP(sd_event_unrefp) sd_event *loop = NULL;
    int code = sd_event_new(&loop);
    if (code < 0)
        return FAIL(error, "cannot make an event loop: %s", strerror(-code));
    json_auto_t *by_address = json_object();
    struct search search = {.loop = loop,
                            .bluez = bluez_new(loop, error),
                            .client = {&search, step, ignore_value, evict, .address = ""},
                            .seconds = seconds,
                            .deadline_us = timestamp_monotonic() + ANSWER_MOST_US,
                            .finds = by_address};
    if (!search.bluez)
        return false;
    bluez_join(search.bluez, &search.client);
    code = sd_event_loop(loop);
    bluez_free(search.bluez);
    for (void *at = json_object_iter(by_address); at; at = json_object_iter_next(by_address, at))
        json_array_append(finds, json_object_iter_value(at));
    if (code < 0)
        return FAIL(error, "the event loop failed: %s", strerror(-code));
    return !search.trouble.message[0] || FAIL(error, "%s", search.trouble.message);
}
