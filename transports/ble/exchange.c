/* Reads, subscriptions, writes and notifications on a link that is made. It subscribes with
 * StartNotify, since AcquireNotify loses the first values and cannot take indications. */
#include <string.h>

#include "core/timestamp.h"
#include "transports/ble/ble_state.h"

/* A new link gets this many times stall_s for its first value. */
#define FIRST_VALUE_STALLS 3
/* Not every battery notifies. */
#define BATTERY_READ_US (600 * US_PER_S)
#define FULL_PERCENT 100

static void take_fact(struct ble *ble, struct packet value)
{
    if (value.slot != BLE_BATTERY) {
        char *text = ble->facts.texts[value.slot];
        text_format(text, NAME_SIZE, "%.*s", (int)value.count, (const char *)value.bytes);
        text_make_printable(text);
    } else if (value.bytes[0] <= FULL_PERCENT) {
        ble->facts.battery_percent = value.bytes[0];
        ble->sink.battery(ble->sink.stream.context, value.bytes[0]);
    }
}

static void deliver(struct ble *ble, struct packet value)
{
    void *context = ble->sink.stream.context;
    if (ble->closed || value.count == 0)
        return;
    if (value.slot < PLAN_FIRST_OWN) {
        take_fact(ble, value);
    } else if (ble->phase != PHASE_UP) {
        if (!packets_add(&ble->early, value, GATT_VALUE_MAX))
            ble_fail(ble, "%s sends, but does not answer", ble->config.address);
    } else if (ble->profile) {
        ble->sink.value(context, value.slot - PLAN_FIRST_OWN, value.bytes, value.count);
    } else {
        ble->sink.stream.received(context, value.bytes, value.count);
    }
}

void exchange_value(void *context, const struct bluez_value *value)
{
    struct ble *ble = context;
    if (ble->closed || (ble->phase != PHASE_PREPARING && ble->phase != PHASE_UP))
        return;
    for (size_t i = 0; i < PLAN_SLOTS; i++) {
        const struct plan_slot *slot = &ble->plan.slots[i];
        /* BlueZ signals the result of a read too. */
        if (!(slot->uses & GATT_SUBSCRIBE) || ble->due[i] & GATT_READ ||
            strcmp(slot->path, value->path) != 0)
            continue;
        if (i >= PLAN_FIRST_OWN && ble->phase == PHASE_UP) {
            ble->retry_us = 0;
            /* Never sooner: an H10 answers its start command long before its first frame. */
            int64_t stalled_us = timestamp_monotonic() + s_to_us(ble->config.stall_s);
            ble->deadline_us = MAX(ble->deadline_us, stalled_us);
        }
        deliver(ble, (struct packet){i, value->count, value->bytes});
    }
    exchange_step(ble);
}

static int on_done(sd_bus_message *reply, void *context, sd_bus_error *unused)
{
    (void)unused;
    struct ble *ble = context;
    const char *failure = ble_take_reply(ble, reply);
    const sd_bus_error *error = sd_bus_message_get_error(reply);
    const struct plan_slot *slot = &ble->plan.slots[ble->busy_slot];
    const void *bytes;
    size_t count;
    ble->due[ble->busy_slot] &= ~(unsigned)ble->busy_use;
    /* After a reconnection BlueZ is already renewing the subscription by itself. */
    if (ble->busy_use == GATT_SUBSCRIBE &&
        sd_bus_error_has_name(error, "org.bluez.Error.InProgress"))
        failure = NULL;
    bool refused = sd_bus_error_has_names(error, "org.bluez.Error.NotPermitted",
                                          "org.bluez.Error.NotAuthorized");
    if (failure && (slot->required || ble->busy_use == GATT_WRITE ||
                    (refused && ble->busy_slot >= PLAN_FIRST_OWN))) {
        ble->refused_access |= refused;
        ble_fail(ble, "%s %s %s (%s)", ble->config.address,
                 refused ? "wants pairing for" : "failed on", slot->uuid, failure);
    } else if (!failure && ble->busy_use == GATT_READ &&
               sd_bus_message_read_array(reply, 'y', &bytes, &count) >= 0) {
        deliver(ble, (struct packet){ble->busy_slot, count, bytes});
    }
    exchange_step(ble);
    return 0;
}

static sd_bus_message *begin_call(struct ble *ble, size_t slot, enum gatt_use use,
                                  const char *method)
{
    ble->busy_slot = slot;
    ble->busy_use = use;
    return ble_new_call(ble, ble->plan.slots[slot].path, BLUEZ_CHARACTERISTIC, method);
}

static void write_next(struct ble *ble)
{
    const struct packet packet = packets_first(&ble->writes);
    const char *type = ble->plan.slots[packet.slot].commands ? "command" : "request";
    sd_bus_message *call = begin_call(ble, packet.slot, GATT_WRITE, "WriteValue");
    if (!call)
        return;
    int built = sd_bus_message_append_array(call, 'y', packet.bytes, packet.count);
    if (built >= 0)
        built = sd_bus_message_append(call, "a{sv}", 1, "type", "s", type);
    packets_drop_first(&ble->writes);
    ble_call(ble, call, built, on_done);
}

/* False when none of that use is due. */
static bool ask_next(struct ble *ble, enum gatt_use use)
{
    size_t slot = 0;
    while (slot < PLAN_SLOTS && !(ble->due[slot] & use))
        slot++;
    if (slot == PLAN_SLOTS)
        return false;
    sd_bus_message *call =
        begin_call(ble, slot, use, use == GATT_READ ? "ReadValue" : "StartNotify");
    if (call)
        ble_call(ble, call, use == GATT_READ ? sd_bus_message_append(call, "a{sv}", 0) : 0,
                 on_done);
    return true;
}

static void open_driver(struct ble *ble)
{
    int least_s = ble->profile ? ble->profile->first_value_s : 0;
    ble_enter(ble, PHASE_UP, MAX(FIRST_VALUE_STALLS * ble->config.stall_s, least_s));
    ble->told = (struct error){""};
    ble->sink.stream.connected(ble->sink.stream.context);
    for (; ble->early.used; packets_drop_first(&ble->early))
        deliver(ble, packets_first(&ble->early));
}

void exchange_step(struct ble *ble)
{
    if (ble->call)
        return;
    if (ble->phase == PHASE_PREPARING && !ask_next(ble, GATT_READ) &&
        !ask_next(ble, GATT_SUBSCRIBE))
        open_driver(ble);
    if (ble->phase != PHASE_UP)
        return;
    if (ble->writes.used) {
        write_next(ble);
    } else if (!ble->closed && timestamp_monotonic() >= ble->battery_due_us) {
        ble->battery_due_us = timestamp_monotonic() + BATTERY_READ_US;
        ble->due[BLE_BATTERY] = ble->plan.slots[BLE_BATTERY].uses & GATT_READ;
        ask_next(ble, GATT_READ);
    }
}

void exchange_begin(struct ble *ble)
{
    struct error error;
    if (!plan_make(&ble->plan, bluez_known(ble->bluez), ble->device, ble->profile, &ble->config,
                   &error)) {
        ble_fail(ble, "%s does not fit: %s", ble->config.address, error.message);
        return;
    }
    for (size_t i = 0; i < PLAN_SLOTS; i++)
        ble->due[i] = ble->plan.slots[i].uses & (GATT_READ | GATT_SUBSCRIBE);
    ble->battery_due_us = timestamp_monotonic() + BATTERY_READ_US;
    ble_enter(ble, PHASE_PREPARING, ble->config.connect_s);
    exchange_step(ble);
}

/* The write goes out with the next step: one that failed now would close the calling driver. */
static bool queue(struct ble *ble, struct packet packet, size_t piece_size)
{
    return ble->phase == PHASE_UP && ble->plan.slots[packet.slot].uses & GATT_WRITE &&
           packets_add(&ble->writes, packet, piece_size);
}

bool ble_send(struct ble *ble, const uint8_t *bytes, size_t count)
{
    return !ble->profile &&
           queue(ble, (struct packet){PLAN_BRIDGE_WRITE, count, bytes}, ble->plan.packet_size);
}

bool ble_write(struct ble *ble, size_t characteristic, const uint8_t *bytes, size_t count)
{
    return characteristic < GATT_CHARACTERISTICS_MAX && count <= GATT_VALUE_MAX &&
           queue(ble, (struct packet){PLAN_FIRST_OWN + characteristic, count, bytes},
                 GATT_VALUE_MAX);
}
