/* Reads what a gateway publishes. Nothing in it is trusted, and every text comes out printable. */
#pragma once

#include <jansson.h>

#include "core/alert.h"
#include "core/error.h"

#define FLEET_STATUS_FILTER "pacegate/+/status"
#define FLEET_ALERTS_FILTER "pacegate/+/alerts/#"
#define FLEET_PAYLOAD_BYTES_MAX 65536
#define FLEET_LISTED_MAX 32
#define FLEET_WORD_SIZE 32
/* Gateways whose status has no `status_s` repeat it this often. */
#define FLEET_UNSTATED_PERIOD_S 60

struct fleet_status {
    bool online;
    int64_t time_us; /* by the gateway's clock; 0 if it gives none */
    int32_t period_s;
    int32_t unresolved[SEVERITY_COUNT];
    int32_t devices, devices_receiving;
    bool storage_failing;
    bool outbox_empty;
    char version[FLEET_WORD_SIZE];
    char session[FLEET_WORD_SIZE]; /* names the connection; may be empty */
};

struct fleet_alert {
    char id[NAME_SIZE];
    int64_t revision;
    int64_t heard_revision; /* the highest that came as a message; a status may list a higher */
    char device[NAME_SIZE];
    char kind[FLEET_WORD_SIZE]; /* as text, since a newer gateway may know more kinds */
    enum severity severity;
    enum alert_state state;
    int64_t started_us, updated_us, acknowledged_us; /* by the gateway's clock; or 0 */
    char summary[SUMMARY_SIZE];
    bool lapsed; /* unresolved as last heard, but the gateway no longer counts it */
};

/* The unresolved alerts that a status names, without their words. */
struct fleet_listing {
    bool complete;
    size_t count;
    struct fleet_alert alerts[FLEET_LISTED_MAX];
};

enum fleet_subject {
    SUBJECT_STATUS,
    SUBJECT_ALERT
};

bool fleet_read_topic(const char *topic, char gateway[NAME_SIZE], enum fleet_subject *subject,
                      struct error *error) MUST_USE;

/* A JSON object, which the caller owns. */
json_t *fleet_read_payload(const void *payload, size_t length, struct error *error) MUST_USE;

bool fleet_read_status(const json_t *body, struct fleet_status *status,
                       struct error *error) MUST_USE;

/* In doubt it is grave: an unknown severity reads as red, and an unknown state as open. */
bool fleet_read_alert(const json_t *body, struct fleet_alert *alert, struct error *error) MUST_USE;

void fleet_read_listing(const json_t *body, const struct fleet_status *status,
                        struct fleet_listing *listing);

/* These read one field. What is absent or senseless reads as 0. */
int64_t fleet_read_time(const json_t *object, const char *name);
int32_t fleet_read_count(const json_t *object, const char *name);
