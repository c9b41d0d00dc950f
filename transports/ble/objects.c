#include "transports/ble/objects.h"

#include <string.h>

#include "core/memory.h"

#define OBJECT_MANAGER "org.freedesktop.DBus.ObjectManager"

static const char *const interfaces[BLUEZ_KIND_COUNT] = {
    [BLUEZ_IS_ADAPTER] = BLUEZ_ADAPTER,
    [BLUEZ_IS_DEVICE] = BLUEZ_DEVICE,
    [BLUEZ_IS_SERVICE] = "org.bluez.GattService1",
    [BLUEZ_IS_CHARACTERISTIC] = BLUEZ_CHARACTERISTIC,
};

#define FIELD(name) offsetof(struct bluez_object, name), sizeof((struct bluez_object){0}.name)

static const struct property {
    const char *name, *type;
    size_t offset, size;
} properties[] = {
    {"Address", "s", FIELD(address)},
    {"Powered", "b", FIELD(powered)},
    {"Discovering", "b", FIELD(discovering)},
    {"Name", "s", FIELD(name)},
    {"RSSI", "n", FIELD(rssi_dbm)},
    {"Connected", "b", FIELD(connected)},
    {"ServicesResolved", "b", FIELD(resolved)},
    {"Paired", "b", FIELD(paired)},
    {"UUID", "s", FIELD(uuid)},
    {"MTU", "q", FIELD(mtu)},
};

static struct bluez_object *find(const struct bluez_objects *objects, const char *path)
{
    for (size_t i = 0; i < objects->count; i++)
        if (strcmp(objects->items[i].path, path) == 0)
            return &objects->items[i];
    return NULL;
}

static bool read_plain(sd_bus_message *message, const struct property *property, char *field)
{
    union {
        const char *text;
        int truth;
        uint16_t number;
    } value;
    if (sd_bus_message_read(message, "v", property->type, &value) <= 0)
        return false;
    if (property->type[0] == 's') {
        text_copy(field, property->size, value.text);
        text_make_printable(field);
    } else if (property->type[0] == 'b') {
        memcpy(field, &(bool){value.truth}, property->size);
    } else {
        memcpy(field, &value.number, property->size);
    }
    return true;
}

static void take_uuid(struct bluez_object *object, const char *uuid)
{
    if (object->uuid_count < BLUEZ_UUIDS_MAX)
        text_copy(object->uuids[object->uuid_count++], UUID_SIZE, uuid);
}

static void take_flag(struct bluez_object *object, const char *flag)
{
    object->readable |= strcmp(flag, "read") == 0;
    object->notifies |= strcmp(flag, "notify") == 0 || strcmp(flag, "indicate") == 0;
    object->takes_requests |= strcmp(flag, "write") == 0;
    object->takes_commands |= strcmp(flag, "write-without-response") == 0;
}

static bool leave_two(sd_bus_message *message)
{
    int inner = sd_bus_message_exit_container(message);
    return inner >= 0 && sd_bus_message_exit_container(message) >= 0;
}

static bool read_list(sd_bus_message *message, struct bluez_object *object,
                      void (*take)(struct bluez_object *, const char *))
{
    const char *text;
    if (sd_bus_message_enter_container(message, 'v', "as") <= 0 ||
        sd_bus_message_enter_container(message, 'a', "s") <= 0)
        return false;
    while (sd_bus_message_read(message, "s", &text) > 0)
        take(object, text);
    return leave_two(message);
}

static bool read_value(sd_bus_message *message, struct bluez_value *value)
{
    const void *bytes;
    if (sd_bus_message_enter_container(message, 'v', "ay") <= 0 ||
        sd_bus_message_read_array(message, 'y', &bytes, &value->count) < 0)
        return false;
    value->path = sd_bus_message_get_path(message);
    value->bytes = bytes;
    return sd_bus_message_exit_container(message) >= 0;
}

static bool read_property(sd_bus_message *message, struct bluez_object *object,
                          struct bluez_value *value)
{
    const char *name;
    if (sd_bus_message_read(message, "s", &name) <= 0)
        return false;
    if (value && strcmp(name, "Value") == 0)
        return read_value(message, value);
    if (strcmp(name, "Flags") == 0 && object->kind == BLUEZ_IS_CHARACTERISTIC)
        return read_list(message, object, take_flag);
    if (strcmp(name, "UUIDs") == 0) {
        object->uuid_count = 0;
        return read_list(message, object, take_uuid);
    }
    for (size_t i = 0; i < COUNT_OF(properties); i++)
        if (strcmp(name, properties[i].name) == 0)
            return read_plain(message, &properties[i], (char *)object + properties[i].offset);
    return sd_bus_message_skip(message, "v") >= 0;
}

static bool read_properties(sd_bus_message *message, struct bluez_object *object,
                            struct bluez_value *value)
{
    if (sd_bus_message_enter_container(message, 'a', "{sv}") <= 0)
        return false;
    while (sd_bus_message_enter_container(message, 'e', "sv") > 0)
        if (!read_property(message, object, value) || sd_bus_message_exit_container(message) < 0)
            return false;
    return sd_bus_message_exit_container(message) >= 0;
}

static bool read_interface(struct bluez_objects *objects, sd_bus_message *message, const char *path)
{
    const char *interface;
    if (sd_bus_message_read(message, "s", &interface) <= 0)
        return false;
    int kind = text_index(interface, interfaces, BLUEZ_KIND_COUNT);
    struct bluez_object *object = find(objects, path);
    if (kind < 0 || strlen(path) >= BLUEZ_PATH_SIZE ||
        (!object && objects->count == BLUEZ_OBJECTS_MAX))
        return sd_bus_message_skip(message, "a{sv}") >= 0;
    if (!object) {
        objects->items = memory_resize(objects->items, objects->count + 1, sizeof *object);
        object = &objects->items[objects->count++];
    }
    *object = (struct bluez_object){.kind = (enum bluez_kind)kind};
    text_copy(object->path, sizeof object->path, path);
    return read_properties(message, object, NULL);
}

static bool read_object(struct bluez_objects *objects, sd_bus_message *message)
{
    const char *path;
    if (sd_bus_message_read(message, "o", &path) <= 0 ||
        sd_bus_message_enter_container(message, 'a', "{sa{sv}}") <= 0)
        return false;
    while (sd_bus_message_enter_container(message, 'e', "sa{sv}") > 0)
        if (!read_interface(objects, message, path) || sd_bus_message_exit_container(message) < 0)
            return false;
    return sd_bus_message_exit_container(message) >= 0;
}

static void remove_object(struct bluez_objects *objects, sd_bus_message *message)
{
    const char *path, *interface;
    if (sd_bus_message_read(message, "o", &path) <= 0 ||
        sd_bus_message_enter_container(message, 'a', "s") <= 0)
        return;
    struct bluez_object *object = find(objects, path);
    while (object && sd_bus_message_read(message, "s", &interface) > 0)
        if (strcmp(interface, interfaces[object->kind]) == 0) {
            /* The order is kept, so that the choice among adapters does not change. */
            size_t after = --objects->count - (size_t)(object - objects->items);
            memmove(object, object + 1, after * sizeof *object);
            return;
        }
}

void bluez_objects_clear(struct bluez_objects *objects)
{
    free(objects->items);
    objects->items = NULL;
    objects->count = 0;
}

bool bluez_objects_load(struct bluez_objects *objects, sd_bus_message *reply)
{
    bluez_objects_clear(objects);
    if (sd_bus_message_enter_container(reply, 'a', "{oa{sa{sv}}}") <= 0)
        return false;
    while (sd_bus_message_enter_container(reply, 'e', "oa{sa{sv}}") > 0)
        if (!read_object(objects, reply) || sd_bus_message_exit_container(reply) < 0)
            return false;
    return true;
}

struct bluez_value bluez_objects_follow(struct bluez_objects *objects, sd_bus_message *signal)
{
    struct bluez_value value = {0};
    const char *interface;
    if (sd_bus_message_is_signal(signal, OBJECT_MANAGER, "InterfacesAdded")) {
        read_object(objects, signal);
    } else if (sd_bus_message_is_signal(signal, OBJECT_MANAGER, "InterfacesRemoved")) {
        remove_object(objects, signal);
    } else if (sd_bus_message_is_signal(signal, NULL, "PropertiesChanged")) {
        struct bluez_object *object = find(objects, sd_bus_message_get_path(signal));
        if (object && sd_bus_message_read(signal, "s", &interface) > 0 &&
            strcmp(interface, interfaces[object->kind]) == 0)
            read_properties(signal, object, &value);
    }
    return value;
}

const struct bluez_object *bluez_objects_at(const struct bluez_objects *objects, const char *path)
{
    return find(objects, path);
}

const struct bluez_object *bluez_objects_adapter(const struct bluez_objects *objects,
                                                 const char *address)
{
    const struct bluez_object *best = NULL;
    for (size_t i = 0; i < objects->count; i++) {
        const struct bluez_object *each = &objects->items[i];
        if (each->kind == BLUEZ_IS_ADAPTER &&
            (!address[0] || strcmp(each->address, address) == 0) &&
            (!best || (each->powered && !best->powered)))
            best = each;
    }
    return best;
}

static bool is_under(const struct bluez_object *object, const char *parent)
{
    size_t length = strlen(parent);
    return strncmp(object->path, parent, length) == 0 && object->path[length] == '/';
}

const struct bluez_object *bluez_objects_device(const struct bluez_objects *objects,
                                                const char *adapter_path, const char *address)
{
    for (size_t i = 0; i < objects->count; i++) {
        const struct bluez_object *each = &objects->items[i];
        if (each->kind == BLUEZ_IS_DEVICE && strcmp(each->address, address) == 0 &&
            is_under(each, adapter_path))
            return each;
    }
    return NULL;
}

static bool is_in_service(const struct bluez_objects *objects,
                          const struct bluez_object *characteristic, const char *service)
{
    for (size_t i = 0; i < objects->count; i++) {
        const struct bluez_object *each = &objects->items[i];
        if (each->kind == BLUEZ_IS_SERVICE && is_under(characteristic, each->path))
            return strcmp(each->uuid, service) == 0;
    }
    return false;
}

const struct bluez_object *bluez_objects_characteristic(const struct bluez_objects *objects,
                                                        const char *device_path,
                                                        const char *service, const char *uuid)
{
    for (size_t i = 0; i < objects->count; i++) {
        const struct bluez_object *each = &objects->items[i];
        if (each->kind == BLUEZ_IS_CHARACTERISTIC && strcmp(each->uuid, uuid) == 0 &&
            is_under(each, device_path) && (!service || is_in_service(objects, each, service)))
            return each;
    }
    return NULL;
}
