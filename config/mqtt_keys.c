/* The keys of [mqtt]. */
#include <string.h>
#include <strings.h>

#include "config/address.h"
#include "config/decode.h"
#include "config/section.h"
#include "config/values.h"
#include "core/memory.h"

#define STATUS_MAX_S 3600

/* The ports are IANA's. */
static const struct scheme {
    const char *prefix;
    int32_t port;
    bool tls;
} schemes[] = {{"mqtt://", 1883, false}, {"mqtts://", 8883, true}};

static bool read_behind_proxy(struct reader *reader, char *value, struct error *error)
{
    return value_switch(value, &reader->behind_proxy, error);
}

static bool add_url(struct reader *reader, char *url, struct error *error)
{
    struct mqtt_config *mqtt = &reader->config->mqtt;
    const struct scheme *scheme = schemes;
    while (strncasecmp(url, scheme->prefix, strlen(scheme->prefix)) != 0)
        if (++scheme == schemes + COUNT_OF(schemes))
            return FAIL(error, "must be mqtts://HOST or mqtt://HOST, perhaps with :PORT, not '%s'",
                        url);
    if (mqtt->url_count == MQTT_URLS_MAX)
        return FAIL(error, "lists more than the limit of %d addresses", MQTT_URLS_MAX);
    if (mqtt->url_count > 0 && scheme->tls != mqtt->tls)
        return FAIL(error, "must not mix mqtts:// and mqtt://, or a failure would turn TLS off");
    url += strlen(scheme->prefix);
    char *slash = strchr(url, '/');
    if (slash && !slash[1])
        *slash = '\0';
    struct address address;
    if (!address_parse(url, scheme->port, &address, error))
        return false;
    if (address.port == 0)
        return FAIL(error, "the broker's port cannot be 0");
    if (!scheme->tls && !address.loopback && !reader->behind_proxy)
        return FAIL(error,
                    "%s is not a loopback address, and there is no TLS, so health data would cross "
                    "the network in the clear. Use mqtts://, or else a proxy or a VPN and "
                    "behind_proxy = on in this section",
                    address.host);
    struct mqtt_url *added = &mqtt->urls[mqtt->url_count++];
    mqtt->tls = scheme->tls;
    added->port = address.port;
    return value_text(address.host, added->host, sizeof added->host, error);
}

static bool read_url(struct reader *reader, char *value, struct error *error)
{
    /* First, so that no message repeats a password. */
    if (strchr(value, '@'))
        return FAIL(error, "must not hold a user or a password: use username and password_file");
    for (char *url; (url = strsep(&value, ","));)
        if (!add_url(reader, document_unquote(url), error))
            return false;
    reader->config->mqtt.enabled = true;
    return true;
}

static bool read_tls_path(struct reader *reader, const char *value, char *path, struct error *error)
{
    return reader->config->mqtt.tls
               ? value_path(value, reader->folder, path, CONFIG_PATH_SIZE, error)
               : FAIL(error, "has no use without TLS: the url must begin with mqtts://");
}

static bool read_ca_file(struct reader *reader, char *value, struct error *error)
{
    return read_tls_path(reader, value, reader->config->mqtt.ca_file, error);
}

static bool read_cert_file(struct reader *reader, char *value, struct error *error)
{
    return read_tls_path(reader, value, reader->config->mqtt.cert_file, error);
}

static bool read_key_file(struct reader *reader, char *value, struct error *error)
{
    struct mqtt_config *mqtt = &reader->config->mqtt;
    if (!*value)
        return !mqtt->cert_file[0] || FAIL(error, "is needed as well as cert_file");
    if (!read_tls_path(reader, value, mqtt->key_file, error))
        return false;
    reader_note_secret(reader, mqtt->key_file);
    return mqtt->cert_file[0] || FAIL(error, "needs a cert_file as well");
}

static bool read_status(struct reader *reader, char *value, struct error *error)
{
    return value_integer(value, 1, STATUS_MAX_S, &reader->config->mqtt.status_s, error);
}

static bool read_username(struct reader *reader, char *value, struct error *error)
{
    return value_text(value, reader->config->mqtt.username, CONFIG_TEXT_SIZE, error);
}

static bool load_password(const char *path, char *password, struct error *error)
{
    AUTO_FREE char *text = decode_file(path, error);
    if (!text)
        return false;
    char *end = text + strcspn(text, "\n");
    if (end == text || end[strspn(end, "\n")])
        return FAIL(error, "must hold one line, the password");
    *end = '\0';
    return value_text(text, password, CONFIG_TEXT_SIZE, error);
}

static bool read_password_file(struct reader *reader, char *value, struct error *error)
{
    struct mqtt_config *mqtt = &reader->config->mqtt;
    char path[CONFIG_PATH_SIZE];
    if (!mqtt->username[0])
        return FAIL(error, "needs a username as well");
    if (!value_path(value, reader->folder, path, sizeof path, error))
        return false;
    reader_note_secret(reader, path);
    if (load_password(path, mqtt->password, error))
        return true;
    error_prefix(error, "%s", path);
    return false;
}

static const struct key mqtt_keys[] = {
    {.name = "behind_proxy", .read = read_behind_proxy, .fallback = "off"},
    {.name = "url", .read = read_url, .required = true},
    {.name = "ca_file", .read = read_ca_file},
    {.name = "cert_file", .read = read_cert_file},
    {.name = "key_file", .read = read_key_file, .fallback = ""},
    {.name = "username", .read = read_username},
    {.name = "password_file", .read = read_password_file},
    {.name = "status_s", .read = read_status, .fallback = "60"},
};

const struct section_spec mqtt_section = {"mqtt", mqtt_keys, COUNT_OF(mqtt_keys), false};
