#include "transports/ble/discovery.h"

#include <string.h>

#include "core/timestamp.h"

#define RESTART_US (2 * US_PER_S)

const char *discovery_want(struct discovery *discovery, const char *adapter_path)
{
    struct discovery_session *session = NULL;
    for (size_t i = 0; i < DISCOVERY_ADAPTERS_MAX; i++) {
        struct discovery_session *each = &discovery->sessions[i];
        if (strcmp(each->adapter, adapter_path) == 0 || (!session && !each->adapter[0]))
            session = each;
    }
    if (!session)
        return "too many adapters are searching";
    text_copy(session->adapter, sizeof session->adapter, adapter_path);
    session->wanted = true;
    return session->failure.message[0] ? session->failure.message : NULL;
}

static void stop(const struct discovery_session *session, sd_bus *bus)
{
    sd_bus_call_method_async(bus, NULL, BLUEZ_NAME, session->adapter, BLUEZ_ADAPTER,
                             "StopDiscovery", NULL, NULL, "");
}

static int on_started(sd_bus_message *reply, void *context, sd_bus_error *unused)
{
    (void)unused;
    struct discovery_session *session = context;
    const sd_bus_error *error = sd_bus_message_get_error(reply);
    session->call = sd_bus_slot_unref(session->call);
    session->failure = (struct error){""};
    if (error) {
        error_format(&session->failure, "the adapter will not search (%s); replug it if this lasts",
                     error->message ? error->message : error->name);
        /* A session that BlueZ still counts would block the next. */
        stop(session, sd_bus_message_get_bus(reply));
    }
    return 0;
}

static void start(struct discovery_session *session, sd_bus *bus)
{
    session->asked_us = timestamp_monotonic();
    sd_bus_call_method_async(bus, NULL, BLUEZ_NAME, session->adapter, BLUEZ_ADAPTER,
                             "SetDiscoveryFilter", NULL, NULL, "a{sv}", 1, "Transport", "s", "le");
    sd_bus_call_method_async(bus, &session->call, BLUEZ_NAME, session->adapter, BLUEZ_ADAPTER,
                             "StartDiscovery", on_started, session, "");
}

static void forget(struct discovery_session *session)
{
    sd_bus_slot_unref(session->call);
    *session = (struct discovery_session){0};
}

void discovery_steer(struct discovery *discovery, sd_bus *bus, const struct bluez_objects *objects)
{
    for (size_t i = 0; i < DISCOVERY_ADAPTERS_MAX; i++) {
        struct discovery_session *session = &discovery->sessions[i];
        bool wanted = session->wanted;
        session->wanted = false;
        if (!session->adapter[0] || session->call)
            continue;
        const struct bluez_object *adapter = bluez_objects_at(objects, session->adapter);
        if (!wanted || !adapter) {
            stop(session, bus);
            forget(session);
        } else if (session->asked_us == 0 ||
                   ((!adapter->discovering || session->failure.message[0]) &&
                    timestamp_monotonic() - session->asked_us >= RESTART_US)) {
            start(session, bus);
        }
    }
}

void discovery_forget(struct discovery *discovery)
{
    for (size_t i = 0; i < DISCOVERY_ADAPTERS_MAX; i++)
        forget(&discovery->sessions[i]);
}
