/* The agent that BlueZ asks whether a device may pair. */
#pragma once

#include <systemd/sd-bus.h>

#include "core/base.h"

struct agent {
    void *context;
    bool (*may_pair)(void *context, const char *device_path);
};

/* The agent must outlive the connection. Gives sd-bus's result. */
int agent_export(sd_bus *bus, struct agent *agent) MUST_USE;

/* To be called for each new bluetoothd. */
void agent_register(sd_bus *bus);
