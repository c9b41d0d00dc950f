#include "transports/ble/bluez.h"

#include <string.h>

#include "core/memory.h"
#include "core/timestamp.h"
#include "transports/ble/agent.h"
#include "transports/ble/discovery.h"

#define STEP_US (200 * US_PER_MS)
#define STEP_ACCURACY_US (50 * US_PER_MS)
#define REOPEN_US US_PER_S
#define FAREWELLS_US (4 * US_PER_S)

#define NOT_RUNNING "bluetoothd is not running"
#define BLUEZ_SIGNALS "type='signal',sender='" BLUEZ_NAME "'"
#define OWNER_SIGNALS                                                                              \
    "type='signal',sender='org.freedesktop.DBus',member='NameOwnerChanged',arg0='" BLUEZ_NAME "'"

struct bluez {
    sd_event *loop;
    sd_event_source *timer;
    sd_bus *bus;
    sd_bus_slot *loading;
    int64_t tried_us;
    char owner[NAME_SIZE]; /* bluetoothd's name on the bus; empty until its objects are loaded */
    struct error trouble;
    struct bluez_objects objects;
    struct discovery discovery;
    struct agent agent;
    struct bluez_client *clients; /* oldest first */
};

static void step_clients(struct bluez *bluez)
{
    for (struct bluez_client *client = bluez->clients, *next; client; client = next) {
        next = client->next;
        client->step(client->context);
    }
    if (bluez->owner[0])
        discovery_steer(&bluez->discovery, bluez->bus, &bluez->objects);
}

/* A bluetoothd that has gone says nothing of the links that it took with it. */
static void forget(struct bluez *bluez, const char *cause)
{
    bluez->owner[0] = '\0';
    bluez->loading = sd_bus_slot_unref(bluez->loading);
    error_format(&bluez->trouble, "%s", cause);
    bluez_objects_clear(&bluez->objects);
    discovery_forget(&bluez->discovery);
    step_clients(bluez);
}

static int on_loaded(sd_bus_message *reply, void *context, sd_bus_error *unused)
{
    (void)unused;
    struct bluez *bluez = context;
    const sd_bus_error *error = sd_bus_message_get_error(reply);
    const char *sender = sd_bus_message_get_sender(reply);
    bluez->loading = sd_bus_slot_unref(bluez->loading);
    if (sd_bus_error_has_names(error, SD_BUS_ERROR_SERVICE_UNKNOWN,
                               SD_BUS_ERROR_NAME_HAS_NO_OWNER)) {
        forget(bluez, NOT_RUNNING);
    } else if (sd_bus_error_has_name(error, SD_BUS_ERROR_ACCESS_DENIED)) {
        forget(bluez, "D-Bus denies access to bluetoothd; add this user to the group bluetooth");
    } else if (error || !sender || !bluez_objects_load(&bluez->objects, reply)) {
        forget(bluez, "bluetoothd does not answer; restart it");
    } else {
        text_copy(bluez->owner, sizeof bluez->owner, sender);
        agent_register(bluez->bus);
        step_clients(bluez);
    }
    return 0;
}

static void load(struct bluez *bluez)
{
    CLEANUP(sd_bus_message_unrefp) sd_bus_message *call = NULL;
    /* Whoever stopped bluetoothd does not want it started by a question. */
    if (sd_bus_message_new_method_call(bluez->bus, &call, BLUEZ_NAME, "/",
                                       "org.freedesktop.DBus.ObjectManager",
                                       "GetManagedObjects") >= 0 &&
        sd_bus_message_set_auto_start(call, false) >= 0)
        sd_bus_call_async(bluez->bus, &bluez->loading, call, on_loaded, bluez, 0);
}

static bool is_from(sd_bus_message *message, const char *name)
{
    const char *sender = sd_bus_message_get_sender(message);
    return sender && strcmp(sender, name) == 0;
}

static int on_owner_changed(sd_bus_message *signal, void *context, sd_bus_error *unused)
{
    (void)unused;
    struct bluez *bluez = context;
    if (is_from(signal, "org.freedesktop.DBus")) {
        forget(bluez, NOT_RUNNING);
        load(bluez);
    }
    return 0;
}

static int on_signal(sd_bus_message *signal, void *context, sd_bus_error *unused)
{
    (void)unused;
    struct bluez *bluez = context;
    /* A match does not keep out signals that another program addresses to us. */
    if (!is_from(signal, bluez->owner))
        return 0;
    const struct bluez_value value = bluez_objects_follow(&bluez->objects, signal);
    if (!value.path)
        step_clients(bluez);
    for (struct bluez_client *client = bluez->clients; value.path && client; client = client->next)
        client->value(client->context, &value);
    return 0;
}

static bool may_pair(void *context, const char *device_path)
{
    const struct bluez *bluez = context;
    const struct bluez_object *device = bluez_objects_at(&bluez->objects, device_path);
    for (struct bluez_client *client = bluez->clients; device && client; client = client->next)
        if (client->may_pair && strcmp(client->address, device->address) == 0)
            return true;
    return false;
}

static void close_bus(struct bluez *bluez, const char *cause)
{
    forget(bluez, cause);
    if (bluez->bus)
        sd_bus_detach_event(bluez->bus);
    bluez->bus = sd_bus_close_unref(bluez->bus);
}

/* The matches go in before anything is asked, so that no change and no first value is missed. */
static void open_bus(struct bluez *bluez)
{
    int code = sd_bus_open_system(&bluez->bus);
    if (code >= 0)
        code = sd_bus_attach_event(bluez->bus, bluez->loop, SD_EVENT_PRIORITY_NORMAL);
    if (code >= 0)
        code =
            sd_bus_add_match_async(bluez->bus, NULL, OWNER_SIGNALS, on_owner_changed, NULL, bluez);
    if (code >= 0)
        code = sd_bus_add_match_async(bluez->bus, NULL, BLUEZ_SIGNALS, on_signal, NULL, bluez);
    if (code >= 0)
        code = agent_export(bluez->bus, &bluez->agent);
    if (code < 0) {
        struct error cause;
        error_format(&cause, "the system's D-Bus cannot be reached: %s", strerror(-code));
        close_bus(bluez, cause.message);
    }
}

static int on_timer(sd_event_source *timer, uint64_t due_us, void *context)
{
    (void)due_us;
    struct bluez *bluez = context;
    if (!bluez->clients) {
        close_bus(bluez, "");
        return 0;
    }
    if (bluez->bus && sd_bus_is_open(bluez->bus) <= 0)
        close_bus(bluez, "the connection to the system's D-Bus was lost");
    int64_t now_us = timestamp_monotonic();
    if (!bluez->owner[0] && !bluez->loading && now_us - bluez->tried_us >= REOPEN_US) {
        bluez->tried_us = now_us;
        if (!bluez->bus)
            open_bus(bluez);
        if (bluez->bus)
            load(bluez);
    }
    step_clients(bluez);
    sd_event_source_set_time_relative(timer, STEP_US);
    return sd_event_source_set_enabled(timer, SD_EVENT_ONESHOT);
}

struct bluez *bluez_new(sd_event *loop, struct error *error)
{
    struct bluez *bluez = memory_new(1, sizeof *bluez);
    bluez->loop = loop;
    bluez->agent = (struct agent){bluez, may_pair};
    int code = sd_event_add_time(loop, &bluez->timer, CLOCK_MONOTONIC, 0, STEP_ACCURACY_US,
                                 on_timer, bluez);
    if (code >= 0)
        return bluez;
    error_format(error, "cannot make a timer for Bluetooth: %s", strerror(-code));
    free(bluez);
    return NULL;
}

void bluez_free(struct bluez *bluez)
{
    if (!bluez)
        return;
    int64_t deadline_us = timestamp_monotonic() + FAREWELLS_US;
    step_clients(bluez);
    while (bluez->clients && bluez->owner[0] && timestamp_monotonic() < deadline_us) {
        int code = sd_bus_process(bluez->bus, NULL);
        if (code < 0 || (code == 0 && sd_bus_wait(bluez->bus, STEP_US) < 0))
            break;
        step_clients(bluez);
    }
    while (bluez->clients)
        bluez->clients->evict(bluez->clients->context);
    close_bus(bluez, "");
    sd_event_source_disable_unref(bluez->timer);
    free(bluez);
}

static struct bluez_client **place_of(struct bluez *bluez, const struct bluez_client *client)
{
    struct bluez_client **place = &bluez->clients;
    while (*place != client)
        place = &(*place)->next;
    return place;
}

void bluez_join(struct bluez *bluez, struct bluez_client *client)
{
    client->next = NULL;
    *place_of(bluez, NULL) = client;
    sd_event_source_set_enabled(bluez->timer, SD_EVENT_ONESHOT);
}

void bluez_leave(struct bluez *bluez, struct bluez_client *client)
{
    *place_of(bluez, client) = client->next;
}

bool bluez_is_taken(const struct bluez *bluez, const struct bluez_client *client)
{
    for (const struct bluez_client *other = bluez->clients; other != client; other = other->next)
        if (strcmp(other->address, client->address) == 0)
            return true;
    return false;
}

const char *bluez_trouble(const struct bluez *bluez)
{
    return bluez->owner[0] ? NULL : bluez->trouble.message;
}

sd_bus *bluez_bus(const struct bluez *bluez)
{
    return bluez->bus;
}

const struct bluez_objects *bluez_known(const struct bluez *bluez)
{
    return &bluez->objects;
}

const char *bluez_search(struct bluez *bluez, const char *adapter_path)
{
    return discovery_want(&bluez->discovery, adapter_path);
}
