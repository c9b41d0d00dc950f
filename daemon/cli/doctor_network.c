/* Certificates, the broker and the API's port. */
#include <errno.h>
#include <unistd.h>

#include "config/tls_files.h"
#include "daemon/broker_settings.h"
#include "daemon/cli/doctor.h"
#include "daemon/listener.h"
#include "transports/mqtt/session.h"

#define WAIT_MS 1000

/* By words that transports/mqtt/ puts in a trouble. The first that fits is taken. */
static const struct {
    const char *words, *remedy;
} remedies[] = {
    {"clock", "check this machine's clock; if it is right, have that certificate renewed"},
    {"unknown authority", "set ca_file to the certificate of the clinic's authority"},
    {"another name", "put in url the name that the broker's certificate has"},
    {"client certificate", "get a certificate from the clinic, and set cert_file and key_file"},
    {"refused the login", "check username and password_file against the broker's"},
    {"use mqtt", "check the scheme and the port in url"},
    {"name was not found", "check the spelling in url, and this machine's network and name server"},
    {"", "see that the broker runs, that url is right, and that no firewall is in the way"},
};

static void note_trouble(struct doctor *doctor, const char *what, const char *trouble)
{
    size_t row = 0;
    while (!strstr(trouble, remedies[row].words))
        row++;
    doctor_note(doctor, VERDICT_WRONG, "%s: %s", what, trouble);
    doctor_remedy(doctor, "%s", remedies[row].remedy);
}

static void check_tls_files(struct doctor *doctor, const char *section, const char *cert_file,
                            const char *key_file, const char *ca_file)
{
    struct error remark;
    AUTO_TLS_FILES files = {0};
    if (!*cert_file && !*ca_file)
        return;
    if (!tls_files_read(&files, cert_file, key_file, ca_file, &remark)) {
        doctor_note(doctor, VERDICT_WRONG, "%s %s", section, remark.message);
        if (strstr(remark.message, strerror(EACCES)))
            doctor_remedy(doctor, "let %s read it: chgrp, then chmod g+r", doctor->user);
        else
            doctor_remedy(doctor, "put the right file there, then: systemctl reload pacegate");
        return;
    }
    enum tls_standing standing = tls_files_standing(&files, timestamp_now(), &remark);
    if (standing == TLS_GOOD) {
        doctor_note(doctor, VERDICT_OK, "%s has sound files, which are in date", section);
        return;
    }
    doctor_note(doctor, standing == TLS_ENDING ? VERDICT_WARNING : VERDICT_WRONG, "%s %s", section,
                remark.message);
    doctor_remedy(doctor, "if the clock is right, get a new one, then: systemctl reload pacegate");
}

void doctor_check_certificates(struct doctor *doctor)
{
    const struct api_tls_config *api = &doctor->config->api_tls;
    const struct mqtt_config *mqtt = &doctor->config->mqtt;
    check_tls_files(doctor, "[api]", api->cert_file, api->key_file, api->client_ca_file);
    check_tls_files(doctor, "[mqtt]", mqtt->cert_file, mqtt->key_file, mqtt->ca_file);
}

/* It has no will and publishes nothing, so the clinic sees no trace of it. */
static void try_login(struct doctor *doctor, const struct broker *broker, size_t address)
{
    char client_id[2 * NAME_SIZE], place[2 * BROKER_TEXT_SIZE];
    text_format(client_id, sizeof client_id, "doctor-%s", doctor->config->gateway_id);
    text_format(place, sizeof place, "%s, port %d", broker->addresses[address].host,
                broker->addresses[address].port);
    struct error error;
    struct session *session = session_open(
        &(struct session_options){.broker = broker, .client_id = client_id}, address, &error);
    bool alive = session != NULL;
    while (alive && !session_accepted(session))
        alive = session_wait(session, -1, WAIT_MS, &error);
    if (session)
        session_close(session, alive);
    if (alive)
        doctor_note(doctor, VERDICT_OK, "%s accepts the login", place);
    else
        note_trouble(doctor, place, error.message);
}

/* `place` is HOST:PORT, as the status has it. Port 0 stands for any. */
static bool is_place(const char *place, const char *host, int port)
{
    char wanted[2 * BROKER_TEXT_SIZE];
    text_copy_host(wanted, sizeof wanted, host);
    text_append(wanted, sizeof wanted, ":");
    if (port == 0)
        return strncmp(place, wanted, strlen(wanted)) == 0;
    text_append(wanted, sizeof wanted, "%d", port);
    return strcmp(place, wanted) == 0;
}

static bool is_listed(const char *place, const struct broker *broker)
{
    for (size_t i = 0; i < broker->address_count; i++)
        if (is_place(place, broker->addresses[i].host, broker->addresses[i].port))
            return true;
    return false;
}

/* The status tells of a certificate only by its end; 0 is for none. */
static bool ends_at(const json_t *object, const char *name, int64_t end_us)
{
    return end_us ? field_is(object, name, timestamp_format(end_us).text)
                  : !field_text(object, name);
}

static void check_uplink(struct doctor *doctor, const struct broker *broker)
{
    const json_t *mqtt = json_object_get(doctor->status, "mqtt");
    const char *trouble = field_text(mqtt, "trouble"), *address = field_text(mqtt, "broker");
    if (!field_true(mqtt, "enabled") || (address && !is_listed(address, broker))) {
        doctor_note_unread(doctor, "[mqtt]", "these settings");
    } else if (!ends_at(mqtt, "certificate_expires",
                        broker->credentials ? credentials_expiry_us(broker->credentials) : 0)) {
        doctor_note_unread(doctor, "[mqtt]", "this certificate");
    } else if (field_true(mqtt, "connected")) {
        doctor_note(doctor, VERDICT_OK, "the daemon is connected to %s",
                    address ? address : "the broker");
    } else {
        note_trouble(doctor, "the daemon is not connected", trouble ? trouble : "");
    }
}

void doctor_check_broker(struct doctor *doctor)
{
    const struct config *config = doctor->config;
    if (!config->mqtt.enabled) {
        doctor_note(doctor, VERDICT_OK, "there is no [mqtt] section, so no alert is published");
        return;
    }
    struct error remark;
    AUTO_BROKER broker = {0};
    if (!broker_from_settings(&broker, &config->mqtt, &remark)) {
        doctor_note(doctor, VERDICT_WRONG, "not tried: %s", remark.message);
        doctor_remedy(doctor, "mend the certificate's files first");
        return;
    }
    enum naming naming = broker_naming(&broker, config->gateway_id, &remark);
    if (naming != NAMING_AGREES) {
        doctor_note(doctor, naming == NAMING_WRONG ? VERDICT_WRONG : VERDICT_WARNING, "%s",
                    remark.message);
        doctor_remedy(doctor,
                      "use a gateway's certificate whose common name is the id in [gateway]");
    }
    /* A broker may make the client id from the login, and would throw off whoever has the same. */
    if (doctor->status) {
        check_uplink(doctor, &broker);
    } else if (doctor->daemon || doctor->other_daemon || naming == NAMING_WRONG) {
        doctor_note(doctor, VERDICT_WARNING, "not tried, since that could throw a client off");
        doctor_remedy(doctor, "mend the above, and run doctor again");
    } else {
        for (size_t i = 0; i < broker.address_count; i++)
            try_login(doctor, &broker, i);
    }
}

static void check_server(struct doctor *doctor)
{
    const struct api_config *api = &doctor->config->api;
    const struct api_tls_config *wanted = &doctor->config->api_tls;
    const json_t *tls = json_object_get(doctor->status, "tls");
    const char *url = field_text(doctor->status, "listen");
    const char *place = url ? strrchr(url, '/') : NULL;
    struct error told_already;
    AUTO_TLS_FILES files = {0};
    if (place && !is_place(place + 1, api->host, api->port)) {
        doctor_note(doctor, VERDICT_WRONG, "the daemon has not read listen, and is still on %s",
                    url);
        doctor_remedy(doctor, "systemctl restart pacegate");
    } else if (field_true(tls, "client_certificates") != (wanted->client_ca_file[0] != '\0')) {
        doctor_note_unread(doctor, "[api]", "these settings");
    } else if (tls_files_read(&files, wanted->cert_file, wanted->key_file, "", &told_already) &&
               !ends_at(tls, "expires", files.chain.valid.end_us)) {
        doctor_note_unread(doctor, "[api]", "this certificate");
    } else {
        doctor_note(doctor, VERDICT_OK, "it listens on %s", url);
    }
}

void doctor_check_api(struct doctor *doctor)
{
    if (doctor->status)
        check_server(doctor);
    if (doctor->status || doctor->daemon)
        return;
    struct error error;
    int listener = listener_open(&doctor->config->api, &error);
    if (listener >= 0) {
        close(listener);
        doctor_note(doctor, VERDICT_OK, "its address is free");
        return;
    }
    doctor_note(doctor, VERDICT_WRONG, "%s", error.message);
    doctor_remedy(doctor, "set listen in [api] to an address of this machine and a free port above "
                          "1023; 'ss -ltnp' shows who has which");
}
