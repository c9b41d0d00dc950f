/* A fleet on a simulated clock, with a record of what it has told. */
#pragma once

#include <string.h>

#include "core/memory.h"
#include "core/timestamp.h"
#include "daemon/cli/fleet/json.h"
#include "tests/unit/support/test.h"

#define BEGINNING_US (1800000000 * US_PER_S)
#define WILL "{\"online\":false}"

static struct {
    struct fleet *fleet;
    int64_t now_us;
    int alerts_told, gateways_told;
    char named_gateway[NAME_SIZE]; /* in the last alert told */
} clinic;

static void count_alert(void *context, const struct fleet_gateway *gateway,
                        const struct fleet_alert *alert, json_t *body)
{
    (void)context, (void)gateway, (void)alert;
    clinic.alerts_told++;
    text_copy(clinic.named_gateway, NAME_SIZE, json_string_value(json_object_get(body, "gateway")));
}

static void count_gateway(void *context, const struct fleet_gateway *gateway)
{
    (void)context, (void)gateway;
    clinic.gateways_told++;
}

static inline int open_clinic(void **state)
{
    (void)state;
    memset(&clinic, 0, sizeof clinic);
    clinic.fleet = fleet_new((struct fleet_listener){NULL, count_alert, count_gateway});
    clinic.now_us = BEGINNING_US;
    return 0;
}

static inline int close_clinic(void **state)
{
    (void)state;
    fleet_free(clinic.fleet);
    return 0;
}

#define CLINIC_TEST(name) cmocka_unit_test_setup_teardown(name, open_clinic, close_clinic)

static inline bool publish(const char *id, const char *subject, const char *payload, bool retained)
{
    char topic[3 * NAME_SIZE];
    struct error error;
    text_format(topic, sizeof topic, "pacegate/%s/%s", id, subject);
    return fleet_take(clinic.fleet, topic, payload, strlen(payload), retained, clinic.now_us,
                      &error);
}

/* `more` is further fields, each after a comma. */
static inline void send_status(const char *id, int64_t age_s, bool retained, const char *more)
{
    char payload[1024];
    text_format(payload, sizeof payload, "{\"online\":true,\"outbox_count\":0,\"time\":\"%s\"%s}",
                timestamp_format(clinic.now_us - age_s * US_PER_S).text, more);
    assert_true(publish(id, "status", payload, retained));
}

static inline void send_alert(const char *id, int number, int revision, const char *severity,
                              const char *state, const char *more)
{
    char payload[1024];
    text_format(payload, sizeof payload,
                "{\"id\":\"a%d\",\"revision\":%d,\"severity\":\"%s\",\"state\":\"%s\","
                "\"updated\":\"%s\"%s}",
                number, revision, severity, state, timestamp_format(clinic.now_us).text, more);
    assert_true(publish(id, "alerts/any/chest", payload, false));
}

static inline void listen_for(int64_t length_s)
{
    clinic.now_us += length_s * US_PER_S;
    fleet_listened(clinic.fleet, length_s * US_PER_S);
}

static inline const struct fleet_gateway *gateway_of(const char *id)
{
    struct error error;
    const size_t before = fleet_tally(clinic.fleet).gateways;
    const struct fleet_gateway *gateway = fleet_admit(clinic.fleet, id, &error);
    assert_non_null(gateway);
    assert_int_equal(fleet_tally(clinic.fleet).gateways, before);
    return gateway;
}

/* Saves the fleet as the state file would, and goes on with a new one that has read it. */
static inline void restart(void)
{
    struct error error;
    struct fleet *next = fleet_new((struct fleet_listener){NULL, count_alert, count_gateway});
    for (size_t i = 0; i < fleet_tally(clinic.fleet).gateways; i++) {
        const struct fleet_gateway *gateway = fleet_ranked(clinic.fleet)[i];
        for (size_t age = gateway->alert_count; age-- > 0;) {
            json_auto_t *record = fleet_alert_record(gateway, &gateway->alerts[age]);
            assert_true(fleet_restore(next, record, &error));
        }
        json_auto_t *record = fleet_gateway_record(gateway);
        assert_true(fleet_restore(next, record, &error));
    }
    fleet_free(clinic.fleet);
    clinic.fleet = next;
}
