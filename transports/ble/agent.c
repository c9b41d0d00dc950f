#include "transports/ble/agent.h"

#include "core/log.h"
#include "transports/ble/objects.h"

#define AGENT_PATH "/org/pacegate/agent"

/* Just Works proves nothing of the peer, so its address is all there is to go by. */
static int on_request(sd_bus_message *call, void *context, sd_bus_error *error)
{
    const struct agent *agent = context;
    const char *path;
    if (sd_bus_message_read(call, "o", &path) > 0 && agent->may_pair(agent->context, path))
        return sd_bus_reply_method_return(call, "");
    return sd_bus_error_set(error, "org.bluez.Error.Rejected", "not a configured device");
}

static int on_notice(sd_bus_message *call, void *context, sd_bus_error *error)
{
    (void)context, (void)error;
    return sd_bus_reply_method_return(call, "");
}

/* The answers grant nothing to whoever else may ask, so any caller is served. */
static const sd_bus_vtable methods[] = {
    SD_BUS_VTABLE_START(0),
    SD_BUS_METHOD("RequestAuthorization", "o", "", on_request, SD_BUS_VTABLE_UNPRIVILEGED),
    SD_BUS_METHOD("RequestConfirmation", "ou", "", on_request, SD_BUS_VTABLE_UNPRIVILEGED),
    SD_BUS_METHOD("AuthorizeService", "os", "", on_request, SD_BUS_VTABLE_UNPRIVILEGED),
    SD_BUS_METHOD("Cancel", "", "", on_notice, SD_BUS_VTABLE_UNPRIVILEGED),
    SD_BUS_METHOD("Release", "", "", on_notice, SD_BUS_VTABLE_UNPRIVILEGED),
    SD_BUS_VTABLE_END,
};

int agent_export(sd_bus *bus, struct agent *agent)
{
    return sd_bus_add_object_vtable(bus, NULL, AGENT_PATH, "org.bluez.Agent1", methods, agent);
}

static int on_registered(sd_bus_message *reply, void *context, sd_bus_error *unused)
{
    (void)context, (void)unused;
    const sd_bus_error *error = sd_bus_message_get_error(reply);
    if (error && !sd_bus_error_has_name(error, "org.bluez.Error.AlreadyExists"))
        log_warning("BlueZ refused the pairing agent: %s", error->name);
    return 0;
}

/* It does not ask to be the default agent, which would stop a desktop from pairing its own. */
void agent_register(sd_bus *bus)
{
    sd_bus_call_method_async(bus, NULL, BLUEZ_NAME, "/org/bluez", "org.bluez.AgentManager1",
                             "RegisterAgent", on_registered, NULL, "os", AGENT_PATH,
                             "NoInputNoOutput");
}
