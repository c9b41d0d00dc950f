/* The keys of [gateway] and [api]. */
#include <string.h>

#include "config/address.h"
#include "config/section.h"
#include "config/values.h"

#define REMIND_MAX_S 86400
#define API_PORT 8470

static bool read_id(struct reader *reader, char *value, struct error *error)
{
    if (!text_is_name(value))
        return FAIL(error, "must be " NAME_RULE ", not '%s'", value);
    return value_text(value, reader->config->gateway_id, NAME_SIZE, error);
}

static bool read_data_dir(struct reader *reader, char *value, struct error *error)
{
    return value_path(value, reader->folder, reader->config->data_dir, CONFIG_PATH_SIZE, error);
}

static bool read_remind(struct reader *reader, char *value, struct error *error)
{
    return value_integer(value, 0, REMIND_MAX_S, &reader->config->remind_s, error);
}

static bool read_behind_proxy(struct reader *reader, char *value, struct error *error)
{
    return value_switch(value, &reader->behind_proxy, error);
}

static bool read_api_cert_file(struct reader *reader, char *value, struct error *error)
{
    return value_path(value, reader->folder, reader->config->api_tls.cert_file, CONFIG_PATH_SIZE,
                      error);
}

/* For a file that makes sense only beside a certificate. */
static bool read_tls_path(struct reader *reader, const char *value, char *path, struct error *error)
{
    if (!reader->config->api_tls.cert_file[0])
        return FAIL(error, "needs cert_file as well");
    return value_path(value, reader->folder, path, CONFIG_PATH_SIZE, error);
}

/* The fallback, an empty value, is one that no line can have. */
static bool read_api_key_file(struct reader *reader, char *value, struct error *error)
{
    struct api_tls_config *tls = &reader->config->api_tls;
    if (!*value)
        return !tls->cert_file[0] || FAIL(error, "is needed with cert_file");
    if (!read_tls_path(reader, value, tls->key_file, error))
        return false;
    reader_note_secret(reader, tls->key_file);
    return true;
}

static bool read_client_ca_file(struct reader *reader, char *value, struct error *error)
{
    return read_tls_path(reader, value, reader->config->api_tls.client_ca_file, error);
}

static bool read_listen(struct reader *reader, char *value, struct error *error)
{
    struct api_config *api = &reader->config->api;
    struct address address;
    if (!address_parse(value, API_PORT, &address, error))
        return false;
    if (!address.numeric && !address.loopback)
        return FAIL(error, "must be a numeric address or localhost, not '%s'", address.host);
    api->port = address.port;
    if (!address.loopback && !reader->behind_proxy && !reader->config->api_tls.cert_file[0])
        return FAIL(error,
                    "%s is not a loopback address, and there is no TLS, so health data would cross "
                    "the network in the clear. Set cert_file and key_file; or use a proxy or a "
                    "VPN, then set behind_proxy = on in this section",
                    address.host);
    return value_text(address.numeric ? address.host : "127.0.0.1", api->host, sizeof api->host,
                      error);
}

/* As a browser writes one, since they are compared as text. */
static bool is_origin(const char *text)
{
    static const char *const schemes[][2] = {{"http://", ":80"}, {"https://", ":443"}};
    for (size_t i = 0; i < COUNT_OF(schemes); i++) {
        if (strncmp(text, schemes[i][0], strlen(schemes[i][0])) != 0)
            continue;
        const char *host = text + strlen(schemes[i][0]), *port = strrchr(host, ':');
        return *host && !host[strspn(host, "abcdefghijklmnopqrstuvwxyz0123456789-_.:[]")] &&
               !(port && strcmp(port, schemes[i][1]) == 0);
    }
    return false;
}

static bool read_allowed_origins(struct reader *reader, char *value, struct error *error)
{
    char *origins = reader->config->allowed_origins;
    const size_t size = sizeof reader->config->allowed_origins;
    if (strlen(value) >= size)
        return FAIL(error, "may have at most %zu characters", size - 1);
    for (const char *origin; (origin = strsep(&value, ", \t"));) {
        if (!*origin)
            continue;
        if (!is_origin(origin))
            return FAIL(error,
                        "'%s' is not an origin such as https://clinic.example: in lower case, with "
                        "no path, no wildcard, and a port only if it is not the usual one",
                        origin);
        text_append(origins, size, "%s%s", *origins ? " " : "", origin);
    }
    return true;
}

static const struct key gateway_keys[] = {
    {.name = "id", .read = read_id},
    {.name = "data_dir", .read = read_data_dir, .fallback = "/var/lib/pacegate"},
    {.name = "remind_s", .read = read_remind, .fallback = "900"},
};

static const struct key api_keys[] = {
    {.name = "behind_proxy", .read = read_behind_proxy, .fallback = "off"},
    {.name = "cert_file", .read = read_api_cert_file},
    {.name = "key_file", .read = read_api_key_file, .fallback = ""},
    {.name = "client_ca_file", .read = read_client_ca_file},
    {.name = "listen", .read = read_listen, .fallback = "127.0.0.1"},
    {.name = "allowed_origins", .read = read_allowed_origins},
};

const struct section_spec gateway_section = {"gateway", gateway_keys, COUNT_OF(gateway_keys),
                                             false};
const struct section_spec api_section = {"api", api_keys, COUNT_OF(api_keys), false};
