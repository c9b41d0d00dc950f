/* Makes the link, and makes it again. Paths are looked up for each attempt, since an adapter may
 * return under another number. */
#include <string.h>

#include "core/memory.h"
#include "core/timestamp.h"
#include "transports/ble/ble_state.h"

/* The wait between attempts doubles from the first to the longest. */
#define RETRY_FIRST_US (250 * US_PER_MS)
#define RETRY_LONGEST_US (15 * US_PER_S)
/* Longer than any phase may be, so that our own deadlines decide and not that of D-Bus. */
#define CALL_LIMIT_US (600 * US_PER_S)
#define PARTING_S 5

#define OUT_OF_REACH "is out of range, switched off, or connected to something else"

void ble_enter(struct ble *ble, enum ble_phase phase, double limit_s)
{
    ble->phase = phase;
    ble->deadline_us = timestamp_monotonic() + s_to_us(limit_s);
}

static void tell(struct ble *ble, const char *cause)
{
    if (ble->closed || strcmp(cause, ble->told.message) == 0)
        return;
    error_format(&ble->told, "%s", cause);
    ble->sink.stream.disconnected(ble->sink.stream.context, cause);
}

/* An attempt that is merely abandoned blocks the next ones. */
static void drop(struct ble *ble)
{
    ble->call = sd_bus_slot_unref(ble->call);
    ble->writes.used = ble->early.used = 0;
    if (ble->phase != PHASE_DOWN && bluez_objects_at(bluez_known(ble->bluez), ble->device))
        sd_bus_call_method_async(bluez_bus(ble->bluez), NULL, BLUEZ_NAME, ble->device, BLUEZ_DEVICE,
                                 "Disconnect", NULL, NULL, "");
    ble_enter(ble, PHASE_DOWN, 0);
}

void ble_fail(struct ble *ble, const char *format, ...)
{
    struct error cause;
    va_list arguments;
    va_start(arguments, format);
    text_vformat(cause.message, sizeof cause.message, format, arguments);
    va_end(arguments);
    drop(ble);
    ble->retry_us = MIN(MAX(2 * ble->retry_us, RETRY_FIRST_US), RETRY_LONGEST_US);
    ble->deadline_us += ble->retry_us;
    tell(ble, cause.message);
}

sd_bus_message *ble_new_call(struct ble *ble, const char *path, const char *interface,
                             const char *method)
{
    sd_bus_message *call = NULL;
    int code = sd_bus_message_new_method_call(bluez_bus(ble->bluez), &call, BLUEZ_NAME, path,
                                              interface, method);
    if (code < 0)
        ble_fail(ble, "cannot call bluetoothd: %s", strerror(-code));
    return call;
}

void ble_call(struct ble *ble, sd_bus_message *call, int built, sd_bus_message_handler_t on_reply)
{
    int code = built < 0 ? built
                         : sd_bus_call_async(bluez_bus(ble->bluez), &ble->call, call, on_reply, ble,
                                             CALL_LIMIT_US);
    sd_bus_message_unref(call);
    if (code < 0)
        ble_fail(ble, "cannot call bluetoothd: %s", strerror(-code));
}

const char *ble_take_reply(struct ble *ble, sd_bus_message *reply)
{
    const sd_bus_error *error = sd_bus_message_get_error(reply);
    ble->call = sd_bus_slot_unref(ble->call);
    if (!error)
        return NULL;
    return error->message ? error->message : error->name;
}

static void ask(struct ble *ble, enum ble_phase phase, const char *method,
                sd_bus_message_handler_t on_reply)
{
    ble_enter(ble, phase, phase == PHASE_PARTING ? PARTING_S : ble->config.connect_s);
    sd_bus_message *call = ble_new_call(ble, ble->device, BLUEZ_DEVICE, method);
    if (call)
        ble_call(ble, call, 0, on_reply);
}

static int on_announced(sd_bus_message *reply, void *context, sd_bus_error *unused)
{
    (void)unused;
    ble_take_reply(context, reply);
    exchange_begin(context);
    return 0;
}

/* BlueZ can signal ServicesResolved before the characteristics that it has found. It sends the
 * signals that it holds before any reply, so any question will do. */
static void await_characteristics(struct ble *ble)
{
    ble_enter(ble, PHASE_LISTING, ble->config.connect_s);
    sd_bus_message *call = ble_new_call(ble, ble->device, "org.freedesktop.DBus.Properties", "Get");
    if (call)
        ble_call(ble, call, sd_bus_message_append(call, "ss", BLUEZ_DEVICE, "ServicesResolved"),
                 on_announced);
}

static int on_paired(sd_bus_message *reply, void *context, sd_bus_error *unused)
{
    (void)unused;
    struct ble *ble = context;
    const char *failure = ble_take_reply(ble, reply);
    if (failure && !sd_bus_message_is_method_error(reply, "org.bluez.Error.AlreadyExists"))
        ble_fail(ble, "pairing with %s failed (%s)", ble->config.address, failure);
    else
        await_characteristics(ble);
    return 0;
}

static int on_connected(sd_bus_message *reply, void *context, sd_bus_error *unused)
{
    (void)unused;
    struct ble *ble = context;
    const char *failure = ble_take_reply(ble, reply);
    if (!failure || sd_bus_message_is_method_error(reply, "org.bluez.Error.AlreadyConnected"))
        ble_enter(ble, PHASE_RESOLVING, ble->config.connect_s);
    else if (strcasestr(failure, "in progress")) /* BlueZ 5.66 names this one just Failed */
        ble_fail(ble, "the adapter is stuck in an earlier attempt; replug it if this lasts");
    else
        ble_fail(ble, "%s " OUT_OF_REACH " (%s)", ble->config.address, failure);
    return 0;
}

/* An error only means that there was nothing to end. */
static int on_disconnected(sd_bus_message *reply, void *context, sd_bus_error *unused)
{
    (void)unused;
    struct ble *ble = context;
    ble_take_reply(ble, reply);
    if (ble->closed)
        ble_enter(ble, PHASE_DOWN, 0);
    else
        ask(ble, PHASE_CONNECTING, "Connect", on_connected);
    return 0;
}

/* The adapter to use, or NULL with the reason. A link stays on the adapter that it began on. */
static const struct bluez_object *find_adapter(const struct ble *ble, struct error *why_not)
{
    const struct bluez_objects *known = bluez_known(ble->bluez);
    const char *trouble = bluez_trouble(ble->bluez), *wanted = ble->config.adapter;
    const struct bluez_object *adapter = bluez_objects_at(known, ble->adapter);
    if (ble->phase == PHASE_DOWN || !adapter)
        adapter = bluez_objects_adapter(known, wanted);
    if (trouble)
        error_format(why_not, "%s", trouble);
    else if (!adapter)
        error_format(why_not, "there is no Bluetooth adapter%s%s", wanted[0] ? " " : "", wanted);
    else if (!adapter->powered)
        error_format(why_not, "the Bluetooth adapter %s is switched off", adapter->address);
    else
        return adapter;
    return NULL;
}

static void begin_attempt(struct ble *ble, const struct bluez_object *adapter)
{
    const struct bluez_object *device =
        bluez_objects_device(bluez_known(ble->bluez), adapter->path, ble->config.address);
    if (!device) {
        const char *failure = bluez_search(ble->bluez, adapter->path);
        struct error cause;
        error_format(&cause, "searching for %s, which " OUT_OF_REACH, ble->config.address);
        tell(ble, failure ? failure : cause.message);
    } else if (timestamp_monotonic() >= ble->deadline_us &&
               !bluez_is_taken(ble->bluez, &ble->client)) {
        text_copy(ble->adapter, sizeof ble->adapter, adapter->path);
        text_copy(ble->device, sizeof ble->device, device->path);
        ask(ble, PHASE_CLEARING, "Disconnect", on_disconnected);
    }
}

static bool wants_pairing(const struct ble *ble)
{
    return ble->config.pairing == PAIRING_ON ||
           (ble->config.pairing == PAIRING_AUTO && ble->refused_access);
}

/* It goes by ServicesResolved, since BlueZ does not always signal that Connected is true. */
static void follow_attempt(struct ble *ble)
{
    static const char *const overdue[] = {
        [PHASE_CLEARING] = "cannot be disconnected; restart bluetoothd if this lasts",
        [PHASE_CONNECTING] = ("did not answer in time: it " OUT_OF_REACH),
        [PHASE_RESOLVING] = "connected, but did not list its services",
        [PHASE_PAIRING] = "did not finish pairing",
        [PHASE_LISTING] = "connected, but bluetoothd does not answer",
        [PHASE_PREPARING] = "connected, but does not answer",
        [PHASE_UP] = "was connected, but sent nothing",
        [PHASE_PARTING] = "cannot be disconnected",
    };
    const struct bluez_object *device = bluez_objects_at(bluez_known(ble->bluez), ble->device);
    bool linked = ble->phase > PHASE_RESOLVING && ble->phase != PHASE_PARTING;
    if (!device || (linked && !device->resolved))
        ble_fail(ble, "the link to %s was lost", ble->config.address);
    else if (timestamp_monotonic() >= ble->deadline_us)
        ble_fail(ble, "%s %s", ble->config.address, overdue[ble->phase]);
    else if (ble->phase != PHASE_RESOLVING || !device->resolved)
        exchange_step(ble);
    else if (wants_pairing(ble) && !device->paired)
        ask(ble, PHASE_PAIRING, "Pair", on_paired);
    else
        await_characteristics(ble);
}

static void evict(void *context)
{
    struct ble *ble = context;
    drop(ble);
    bluez_leave(ble->bluez, &ble->client);
    free(ble);
}

static void step_closed(struct ble *ble)
{
    if (ble->phase != PHASE_DOWN)
        follow_attempt(ble);
    if (ble->phase == PHASE_DOWN)
        evict(ble);
    else if (!ble->call)
        ask(ble, PHASE_PARTING, "Disconnect", on_disconnected);
}

static void step(void *context)
{
    struct ble *ble = context;
    struct error why_not;
    if (ble->closed) {
        step_closed(ble);
        return;
    }
    const struct bluez_object *adapter = find_adapter(ble, &why_not);
    bool was_off = ble->off;
    ble->off = !adapter && why_not.message[0];
    if (ble->off) {
        drop(ble);
        ble->retry_us = 0;
        tell(ble, why_not.message);
    } else if (adapter && ble->phase == PHASE_DOWN) {
        if (was_off)
            tell(ble, "Bluetooth is back; connecting");
        begin_attempt(ble, adapter);
    } else if (adapter) {
        follow_attempt(ble);
    }
}

struct ble *ble_new(struct bluez *bluez, const struct ble_config *config,
                    const struct gatt_profile *profile, struct ble_sink sink)
{
    struct ble *ble = memory_new(1, sizeof *ble);
    ble->bluez = bluez;
    ble->config = *config;
    ble->profile = profile;
    ble->sink = sink;
    ble->facts.battery_percent = -1;
    ble->client = (struct bluez_client){.context = ble,
                                        .step = step,
                                        .value = exchange_value,
                                        .evict = evict,
                                        .address = ble->config.address,
                                        .may_pair = config->pairing != PAIRING_OFF};
    bluez_join(bluez, &ble->client);
    return ble;
}

void ble_close(struct ble *ble)
{
    ble->closed = true;
    if (ble->phase == PHASE_UP) {
        ble_enter(ble, PHASE_UP, PARTING_S);
    } else if (ble->phase != PHASE_DOWN) {
        ble->call = sd_bus_slot_unref(ble->call);
        ask(ble, PHASE_PARTING, "Disconnect", on_disconnected);
    }
}

bool ble_is_off(const struct ble *ble)
{
    return ble->off;
}

const struct ble_facts *ble_facts(const struct ble *ble)
{
    return &ble->facts;
}
