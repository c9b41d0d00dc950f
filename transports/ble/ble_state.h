/* What ble.c, which makes the link, shares with exchange.c, which uses it. For them alone. */
#pragma once

#include "transports/ble/ble.h"
#include "transports/ble/packets.h"

enum ble_phase {
    PHASE_DOWN,     /* backing off, or waiting for the adapter or the device to appear */
    PHASE_CLEARING, /* ending what an earlier attempt or process left behind */
    PHASE_CONNECTING,
    PHASE_RESOLVING,
    PHASE_PAIRING,
    PHASE_LISTING,   /* until BlueZ has announced every characteristic */
    PHASE_PREPARING, /* reading and subscribing */
    PHASE_UP,
    PHASE_PARTING, /* disconnecting for good */
};

struct ble {
    struct bluez *bluez;
    struct bluez_client client;
    struct ble_config config;
    const struct gatt_profile *profile;
    struct ble_sink sink;
    struct ble_facts facts;
    bool closed, off;
    bool refused_access; /* so pairing is worth a try */
    struct error told;   /* the cause that the sink last heard */

    enum ble_phase phase;
    int64_t deadline_us; /* of the phase; all times are monotonic */
    int64_t retry_us;
    char adapter[BLUEZ_PATH_SIZE], device[BLUEZ_PATH_SIZE];
    sd_bus_slot *call; /* one at a time, since BlueZ refuses a second on a characteristic */

    struct plan plan;
    unsigned due[PLAN_SLOTS]; /* the reads and subscriptions yet to be made */
    size_t busy_slot;
    enum gatt_use busy_use;
    int64_t battery_due_us;
    struct packets writes;
    struct packets early; /* values that came before the driver was open */
};

void ble_enter(struct ble *ble, enum ble_phase phase, double limit_s);

/* Ends the attempt or the link, tells the sink why, and backs off. */
void ble_fail(struct ble *ble, const char *format, ...) PRINTF_LIKE(2, 3);

/* A new call to BlueZ, or NULL once the link has been failed. */
sd_bus_message *ble_new_call(struct ble *ble, const char *path, const char *interface,
                             const char *method);
/* Takes the message. `built` is sd-bus's result of filling it. */
void ble_call(struct ble *ble, sd_bus_message *call, int built, sd_bus_message_handler_t on_reply);
/* Ends the call. Gives its error in words, or NULL. */
const char *ble_take_reply(struct ble *ble, sd_bus_message *reply);

void exchange_begin(struct ble *ble);
/* Makes the next call, if one is due and none is under way. */
void exchange_step(struct ble *ble);
void exchange_value(void *context, const struct bluez_value *value);
