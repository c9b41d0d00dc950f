#include "config/bluetooth_keys.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "config/values.h"

#define CONNECT_S_MAX 300
#define STALL_S_MAX 86400

/* In a pattern, x is a hex digit and ':' may also be typed as '-'. */
static bool fits(const char *text, const char *pattern)
{
    for (; *pattern; text++, pattern++)
        if (*pattern == 'x' ? !isxdigit((unsigned char)*text) : *text != *pattern && *text != '-')
            return false;
    return !*text;
}

bool bluetooth_is_address(const char *text)
{
    return fits(text, "xx:xx:xx:xx:xx:xx");
}

static bool read_address(const char *text, char address[ADDRESS_SIZE], struct error *error)
{
    if (!bluetooth_is_address(text))
        return FAIL(error, "must be a Bluetooth address, as in A0:9E:1A:12:34:56, not '%s'", text);
    for (size_t i = 0; text[i]; i++)
        address[i] = (char)(text[i] == '-' ? ':' : toupper((unsigned char)text[i]));
    return true;
}

static bool read_uuid(const char *text, char uuid[UUID_SIZE], struct error *error)
{
    if (strncasecmp(text, "0x", 2) == 0)
        text += 2;
    if (fits(text, "xxxx"))
        text_format(uuid, UUID_SIZE, "0000%s-0000-1000-8000-00805f9b34fb", text);
    else if (fits(text, "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx"))
        text_copy(uuid, UUID_SIZE, text);
    else
        return FAIL(error, "must be a UUID, of 4 hex digits or in full, not '%s'", text);
    for (; *uuid; uuid++)
        *uuid = (char)tolower((unsigned char)*uuid);
    return true;
}

bool bluetooth_read_address(struct reader *reader, char *value, struct error *error)
{
    char *address = reader->device->ble.address;
    if (!(reader->driver->keys & (DEVICE_KEYS_GATT | DEVICE_KEYS_BRIDGE)))
        return FAIL(error, "the %s driver is for a serial line: give its port instead",
                    reader->driver->name);
    if (!read_address(value, address, error))
        return false;
    for (const struct device_config *other = reader->config->devices; other < reader->device;
         other++)
        if (strcmp(address, other->ble.address) == 0)
            return FAIL(error, "%s is already the address of [device %s]", address, other->id);
    return true;
}

bool bluetooth_read_adapter(struct reader *reader, char *value, struct error *error)
{
    return read_address(value, reader->device->ble.adapter, error);
}

bool bluetooth_read_pairing(struct reader *reader, char *value, struct error *error)
{
    bool on;
    if (strcasecmp(value, "auto") == 0)
        reader->device->ble.pairing = PAIRING_AUTO;
    else if (value_switch(value, &on, error))
        reader->device->ble.pairing = on ? PAIRING_ON : PAIRING_OFF;
    else
        return FAIL(error, "must be auto, on or off, not '%s'", value);
    return true;
}

bool bluetooth_read_connect(struct reader *reader, char *value, struct error *error)
{
    return value_number(value, 1, CONNECT_S_MAX, &reader->device->ble.connect_s, error);
}

bool bluetooth_read_stall(struct reader *reader, char *value, struct error *error)
{
    return value_number(value, 1, STALL_S_MAX, &reader->device->ble.stall_s, error);
}

bool bluetooth_read_bridge_notify(struct reader *reader, char *value, struct error *error)
{
    return read_uuid(value, reader->device->ble.bridge_notify, error);
}

bool bluetooth_read_bridge_write(struct reader *reader, char *value, struct error *error)
{
    if (!reader->device->ble.bridge_notify[0])
        return FAIL(error, "needs bridge_notify too");
    return read_uuid(value, reader->device->ble.bridge_write, error);
}
