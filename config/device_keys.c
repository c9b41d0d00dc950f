/* The keys of [device ID]. */
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "config/bluetooth_keys.h"
#include "config/decode.h"
#include "config/section.h"
#include "config/values.h"
#include "core/memory.h"

/* The span of Linux's standard rates, B50 to B4000000. */
#define BAUD_MIN 50
#define BAUD_MAX 4000000
/* From a picovolt to a volt. */
#define UV_PER_COUNT_MIN 1e-6
#define UV_PER_COUNT_MAX 1e6
/* From under two seconds, for a bench, to a month. */
#define INTERROGATE_H_MIN 0.0005
#define INTERROGATE_H_MAX 744

static bool read_driver(struct reader *reader, char *value, struct error *error)
{
    char known[CONFIG_TEXT_SIZE] = "";
    for (size_t i = 0; reader->drivers[i]; i++) {
        reader->driver = reader->drivers[i];
        if (strcasecmp(value, reader->driver->name) == 0)
            return value_text(reader->driver->name, reader->device->driver, NAME_SIZE, error);
        text_append(known, sizeof known, "%s%s", i ? ", " : "", reader->driver->name);
    }
    return FAIL(error, "must be one of %s, not '%s'", known, value);
}

/* Two names for one port show only while it is plugged in; after that its lock keeps them apart. */
static bool is_same_port(const char *a, const char *b)
{
    struct stat first, second;
    return strcmp(a, b) == 0 || (stat(a, &first) == 0 && stat(b, &second) == 0 &&
                                 first.st_dev == second.st_dev && first.st_ino == second.st_ino);
}

static bool read_port(struct reader *reader, char *value, struct error *error)
{
    struct device_config *device = reader->device;
    if (reader->driver->keys & DEVICE_KEYS_GATT)
        return FAIL(error, "the %s driver is for Bluetooth: give its address instead",
                    reader->driver->name);
    if (bluetooth_is_address(value))
        return FAIL(error, "this is a Bluetooth address: write address = %s", value);
    if (!value_path(value, reader->folder, device->port, sizeof device->port, error))
        return false;
    for (const struct device_config *other = reader->config->devices; other < device; other++)
        if (is_same_port(device->port, other->port))
            return FAIL(error, "%s is already the port of [device %s]", device->port, other->id);
    return true;
}

static bool read_baud(struct reader *reader, char *value, struct error *error)
{
    return value_integer(value, BAUD_MIN, BAUD_MAX, &reader->device->baud, error);
}

static bool read_rate(struct reader *reader, char *value, struct error *error)
{
    return value_number(value, RATE_MIN_HZ, RATE_MAX_HZ, &reader->device->layout.rate_hz, error);
}

static bool read_channels(struct reader *reader, char *value, struct error *error)
{
    struct signal_layout *layout = &reader->device->layout;
    struct value_list names;
    if (strchr(value, ';'))
        return FAIL(error, "separate the names with commas, not ';'");
    if (!value_split(value, ",", &names, error))
        return false;
    for (size_t i = 0; i < names.count; i++) {
        for (size_t j = 0; j < i; j++)
            if (strcasecmp(names.items[i], names.items[j]) == 0)
                return FAIL(error, "names '%s' twice", names.items[i]);
        if (!value_text(names.items[i], layout->channels[i].name, NAME_SIZE, error))
            return false;
        layout->channels[i].kind = CHANNEL_ECG;
    }
    layout->channel_count = names.count;
    return true;
}

static bool read_uv_per_count(struct reader *reader, char *value, struct error *error)
{
    struct signal_layout *layout = &reader->device->layout;
    struct value_list list;
    bool good = value_for_each_channel(value, layout->channel_count, true, &list, error);
    for (size_t i = 0; good && i < list.count; i++)
        good = value_number(list.items[i], UV_PER_COUNT_MIN, UV_PER_COUNT_MAX,
                            &layout->channels[i].uv_per_count, error);
    return good;
}

static bool read_baseline(struct reader *reader, char *value, struct error *error)
{
    struct signal_layout *layout = &reader->device->layout;
    struct value_list list;
    bool good = value_for_each_channel(value, layout->channel_count, false, &list, error);
    for (size_t i = 0; good && i < list.count; i++)
        good = value_integer(list.items[i], -INT32_MAX, INT32_MAX, &layout->channels[i].baseline,
                             error);
    return good;
}

static bool load_key(const char *path, uint8_t key[DEVICE_KEY_SIZE], struct error *error)
{
    static const char blanks[] = " \t\n";
    AUTO_FREE char *text = decode_file(path, error);
    if (!text)
        return false;
    const char *digits = text + strspn(text, blanks);
    size_t count = strspn(digits, "0123456789abcdefABCDEF");
    if (count != (size_t)2 * DEVICE_KEY_SIZE || digits[count + strspn(digits + count, blanks)])
        return FAIL(error, "must hold 64 hex digits and nothing else; 'pacegate key' makes one");
    for (size_t i = 0; i < DEVICE_KEY_SIZE; i++)
        key[i] = (uint8_t)strtoul((char[]){digits[2 * i], digits[2 * i + 1], '\0'}, NULL, 16);
    return true;
}

static bool read_key_file(struct reader *reader, char *value, struct error *error)
{
    char path[CONFIG_PATH_SIZE];
    if (!value_path(value, reader->folder, path, sizeof path, error))
        return false;
    reader_note_secret(reader, path);
    if (load_key(path, reader->device->key, error))
        return true;
    error_prefix(error, "%s", path);
    return false;
}

static bool read_electrogram(struct reader *reader, char *value, struct error *error)
{
    return value_switch(value, &reader->device->electrogram, error);
}

static bool read_interrogate(struct reader *reader, char *value, struct error *error)
{
    return value_number(value, INTERROGATE_H_MIN, INTERROGATE_H_MAX, &reader->device->interrogate_h,
                        error);
}

static bool read_programming(struct reader *reader, char *value, struct error *error)
{
    return value_switch(value, &reader->device->programming, error);
}

static const struct key keys[] = {
    {.name = "driver", .read = read_driver, .required = true},
    {.name = "address", .read = bluetooth_read_address},
    {.name = "port", .read = read_port, .required = true, .transport = FOR_PORT},
    {.name = "baud", .read = read_baud, .fallback = "115200", .transport = FOR_PORT},
    {.name = "adapter", .read = bluetooth_read_adapter, .transport = FOR_ADDRESS},
    {.name = "pairing",
     .read = bluetooth_read_pairing,
     .fallback = "auto",
     .transport = FOR_ADDRESS},
    /* BlueZ gives up on an absent device by itself after 40 s. */
    {.name = "connect_s",
     .read = bluetooth_read_connect,
     .fallback = "45",
     .transport = FOR_ADDRESS},
    {.name = "stall_s", .read = bluetooth_read_stall, .fallback = "20", .transport = FOR_ADDRESS},
    {.name = "bridge_notify",
     .read = bluetooth_read_bridge_notify,
     .group = DEVICE_KEYS_BRIDGE,
     .transport = FOR_ADDRESS},
    {.name = "bridge_write",
     .read = bluetooth_read_bridge_write,
     .group = DEVICE_KEYS_BRIDGE,
     .transport = FOR_ADDRESS},
    {.name = "rate_hz", .read = read_rate, .required = true, .group = DEVICE_KEYS_SIGNAL},
    {.name = "channels", .read = read_channels, .fallback = "ecg", .group = DEVICE_KEYS_SIGNAL},
    {.name = "uv_per_count",
     .read = read_uv_per_count,
     .fallback = "1",
     .group = DEVICE_KEYS_SIGNAL},
    {.name = "baseline", .read = read_baseline, .fallback = "0", .group = DEVICE_KEYS_SIGNAL},
    {.name = "key_file", .read = read_key_file, .required = true, .group = DEVICE_KEYS_LINK},
    {.name = "electrogram", .read = read_electrogram, .fallback = "on", .group = DEVICE_KEYS_LINK},
    {.name = "interrogate_h", .read = read_interrogate, .fallback = "6", .group = DEVICE_KEYS_LINK},
    {.name = "programming",
     .read = read_programming,
     .fallback = "off",
     .group = DEVICE_KEYS_PROGRAMMING},
};

const struct section_spec device_section = {"device", keys, COUNT_OF(keys), true};
