#include "daemon/broker_settings.h"

#include <string.h>

#include "config/tls_files.h"

_Static_assert(MQTT_URLS_MAX <= BROKER_ADDRESSES_MAX, "every url must fit");

static bool read_credentials(struct broker *broker, const struct mqtt_config *mqtt,
                             struct error *error)
{
    AUTO_TLS_FILES files;
    if (tls_files_read(&files, mqtt->cert_file, mqtt->key_file, mqtt->ca_file, error))
        broker->credentials =
            credentials_new(files.authorities.text, files.chain.text, files.key.text, error);
    if (!broker->credentials)
        error_prefix(error, "[mqtt]");
    return broker->credentials != NULL;
}

bool broker_from_settings(struct broker *broker, const struct mqtt_config *mqtt,
                          struct error *error)
{
    *broker = (struct broker){.address_count = mqtt->url_count};
    for (size_t i = 0; i < mqtt->url_count; i++) {
        text_copy(broker->addresses[i].host, BROKER_TEXT_SIZE, mqtt->urls[i].host);
        broker->addresses[i].port = mqtt->urls[i].port;
    }
    text_copy(broker->username, sizeof broker->username, mqtt->username);
    text_copy(broker->password, sizeof broker->password, mqtt->password);
    return !mqtt->tls || read_credentials(broker, mqtt, error);
}

enum naming broker_naming(const struct broker *broker, const char *gateway, struct error *remark)
{
    if (!broker->credentials || !credentials_certificate(broker->credentials))
        return NAMING_AGREES;
    char name[BROKER_TEXT_SIZE], unit[BROKER_TEXT_SIZE];
    credentials_subject(broker->credentials, "CN", name, sizeof name);
    credentials_subject(broker->credentials, "OU", unit, sizeof unit);
    if (strcmp(unit, CLINIC_UNIT) == 0) {
        error_format(remark, "[mqtt] cert_file is a clinic's certificate, which may only read, so "
                             "the broker would drop every alert unseen: issue one for a gateway");
        return NAMING_WRONG;
    }
    if (strcmp(name, gateway) == 0)
        return NAMING_AGREES;
    bool certain = strcmp(unit, GATEWAY_UNIT) == 0;
    error_format(remark, "[mqtt] cert_file is for '%s', but the gateway's id is '%s'%s", name,
                 gateway,
                 certain ? ", so the broker would drop every alert unseen: make the two agree"
                         : ": if the broker's rules go by that name, it drops every alert unseen");
    return certain ? NAMING_WRONG : NAMING_DIFFERS;
}

bool broker_for_gateway(struct broker *broker, const struct config *config, struct error *error)
{
    return broker_from_settings(broker, &config->mqtt, error) &&
           broker_naming(broker, config->gateway_id, error) != NAMING_WRONG;
}

void broker_clear(struct broker *broker)
{
    credentials_free(broker->credentials);
    explicit_bzero(broker, sizeof *broker);
}
