/* Turns the [mqtt] section into what a connection needs. */
#pragma once

#include "config/config.h"
#include "transports/mqtt/broker.h"
#include "transports/mqtt/credentials.h"

/* The organisational units that deploy/mosquitto/authority.sh writes. */
#define GATEWAY_UNIT "Pacegate gateway"
#define CLINIC_UNIT "Pacegate clinic"

/* Reads the TLS files, if there is TLS. Clear `broker` in either case. */
bool broker_from_settings(struct broker *broker, const struct mqtt_config *mqtt,
                          struct error *error) MUST_USE;
void broker_clear(struct broker *broker);
#define AUTO_BROKER CLEANUP(broker_clear) struct broker

/* Under MQTT 3.1.1 a broker confirms what its rules make it drop. So where the rules go by the
 * certificate's name, a gateway with another id would lose every alert and never know. */
enum naming {
    NAMING_AGREES,  /* or there is no certificate */
    NAMING_DIFFERS, /* which is harmless with a broker that names its clients otherwise */
    NAMING_WRONG,   /* the certificate says that it is for the rules of deploy/mosquitto */
};

/* Unless it agrees, `remark` says what is amiss. */
enum naming broker_naming(const struct broker *broker, const char *gateway,
                          struct error *remark) MUST_USE;

/* broker_from_settings, failing also on NAMING_WRONG. */
bool broker_for_gateway(struct broker *broker, const struct config *config,
                        struct error *error) MUST_USE;
