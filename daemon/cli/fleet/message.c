#include "daemon/cli/fleet/message.h"

#include "core/timestamp.h"
#include "daemon/cli/fields.h"

#define TOPIC_ROOT "pacegate/"
#define ALERTS_LEVEL "/alerts/"
/* No gateway may put off being missed for longer. */
#define PERIOD_MAX_S 3600
#define COUNT_MAX 1000000

bool fleet_read_topic(const char *topic, char gateway[NAME_SIZE], enum fleet_subject *subject,
                      struct error *error)
{
    if (strncmp(topic, TOPIC_ROOT, strlen(TOPIC_ROOT)) != 0)
        return FAIL(error, "the topic is not under " TOPIC_ROOT);
    const char *name = topic + strlen(TOPIC_ROOT);
    size_t length = strcspn(name, "/");
    text_format(gateway, NAME_SIZE, "%.*s", length < NAME_SIZE ? (int)length : 0, name);
    if (strlen(gateway) != length || !text_is_name(gateway))
        return FAIL(error, "a gateway's id must be " NAME_RULE);
    *subject = strcmp(name + length, "/status") == 0 ? SUBJECT_STATUS : SUBJECT_ALERT;
    return *subject == SUBJECT_STATUS ||
           strncmp(name + length, ALERTS_LEVEL, strlen(ALERTS_LEVEL)) == 0 ||
           FAIL(error, "the topic is neither a status nor an alert");
}

json_t *fleet_read_payload(const void *payload, size_t length, struct error *error)
{
    if (length > FLEET_PAYLOAD_BYTES_MAX) {
        error_format(error, "it is longer than %d bytes", FLEET_PAYLOAD_BYTES_MAX);
        return NULL;
    }
    json_t *body = json_loadb(payload, length, 0, NULL);
    if (json_is_object(body))
        return body;
    json_decref(body);
    error_format(error, "it is not a JSON object");
    return NULL;
}

int64_t fleet_read_time(const json_t *object, const char *name)
{
    const char *text = field_text(object, name);
    int64_t time_us;
    return text && timestamp_parse(text, &time_us) ? time_us : 0;
}

int32_t fleet_read_count(const json_t *object, const char *name)
{
    json_int_t count = json_integer_value(json_object_get(object, name));
    return (int32_t)MIN(MAX(count, 0), COUNT_MAX);
}

static void read_words(const json_t *object, const char *name, char *to, size_t size)
{
    const char *text = field_text(object, name);
    text_copy(to, size, text ? text : "");
    text_make_printable(to);
}

static int read_choice(const json_t *object, const char *name, const char *const *names,
                       size_t count, int fallback)
{
    const char *text = field_text(object, name);
    int index = text ? text_index(text, names, count) : -1;
    return index < 0 ? fallback : index;
}

bool fleet_read_status(const json_t *body, struct fleet_status *status, struct error *error)
{
    if (!json_is_boolean(json_object_get(body, "online")))
        return FAIL(error, "a status needs 'online', true or false");
    const json_t *devices = json_object_get(body, "devices");
    const json_t *outbox = json_object_get(body, "outbox_count");
    int32_t period_s = fleet_read_count(body, "status_s");
    *status = (struct fleet_status){
        .online = field_true(body, "online"),
        .time_us = fleet_read_time(body, "time"),
        .period_s = period_s ? MIN(period_s, PERIOD_MAX_S) : FLEET_UNSTATED_PERIOD_S,
        .devices = fleet_read_count(devices, "total"),
        .devices_receiving = fleet_read_count(devices, "receiving"),
        .storage_failing = json_is_false(json_object_get(json_object_get(body, "storage"), "ok")),
        .outbox_empty = json_is_integer(outbox) && json_integer_value(outbox) == 0,
    };
    for (int severity = 0; severity < SEVERITY_COUNT; severity++)
        status->unresolved[severity] =
            fleet_read_count(json_object_get(body, "unresolved_alerts"), severity_names[severity]);
    read_words(body, "version", status->version, sizeof status->version);
    read_words(body, "session", status->session, sizeof status->session);
    return true;
}

bool fleet_read_alert(const json_t *body, struct fleet_alert *alert, struct error *error)
{
    const char *id = field_text(body, "id");
    if (!id || !text_is_name(id))
        return FAIL(error, "an alert's 'id' must be " NAME_RULE);
    *alert = (struct fleet_alert){
        .revision = json_integer_value(json_object_get(body, "revision")),
        .severity = (enum severity)read_choice(body, "severity", severity_names, SEVERITY_COUNT,
                                               SEVERITY_RED),
        .state = (enum alert_state)read_choice(body, "state", alert_state_names, ALERT_STATE_COUNT,
                                               ALERT_OPEN),
        .started_us = fleet_read_time(body, "started"),
        .updated_us = fleet_read_time(body, "updated"),
        .acknowledged_us = fleet_read_time(body, "acknowledged"),
    };
    alert->heard_revision = alert->revision;
    text_copy(alert->id, sizeof alert->id, id);
    read_words(body, "device", alert->device, sizeof alert->device);
    read_words(body, "kind", alert->kind, sizeof alert->kind);
    read_words(body, "summary", alert->summary, sizeof alert->summary);
    return alert->revision >= 1 || FAIL(error, "an alert needs a 'revision' of 1 or more");
}

void fleet_read_listing(const json_t *body, const struct fleet_status *status,
                        struct fleet_listing *listing)
{
    const json_t *listed = json_object_get(body, "alerts");
    listing->count = 0;
    for (size_t i = 0; status->online && i < MIN(json_array_size(listed), FLEET_LISTED_MAX); i++) {
        struct error ignored; /* the counts still show it */
        struct fleet_alert *alert = &listing->alerts[listing->count];
        if (!fleet_read_alert(json_array_get(listed, i), alert, &ignored))
            continue;
        alert->heard_revision = 0;
        alert->updated_us = status->time_us;
        listing->count++;
    }
    size_t counted = 0;
    for (int severity = 0; severity < SEVERITY_COUNT; severity++)
        counted += (size_t)status->unresolved[severity];
    listing->complete = json_is_array(listed) && listing->count == counted;
}
