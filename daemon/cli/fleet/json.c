#include "daemon/cli/fleet/json.h"

#include "daemon/cli/fields.h"

static json_t *alert_json(const struct fleet_alert *alert)
{
    return json_pack("{ss sI so so ss ss so so so so sb}", "id", alert->id, "revision",
                     (json_int_t)alert->revision, "device", json_words(alert->device), "kind",
                     json_words(alert->kind), "severity", severity_names[alert->severity], "state",
                     alert_state_names[alert->state], "started",
                     json_time_or_null(alert->started_us), "updated",
                     json_time_or_null(alert->updated_us), "acknowledged",
                     json_time_or_null(alert->acknowledged_us), "summary",
                     json_words(alert->summary), "lapsed", alert->lapsed);
}

static json_t *common_json(const struct fleet_gateway *gateway)
{
    json_t *unheard = json_object();
    for (int severity = SEVERITY_RED; severity >= SEVERITY_INFO; severity--)
        json_object_set_new(unheard, severity_names[severity],
                            json_integer(gateway->unheard[severity]));
    const struct fleet_status *status = &gateway->status;
    return json_pack("{ss ss? so so s{si si} s{sb} so}", "id", gateway->id, "silence",
                     gateway->presence == PRESENCE_SILENT ? silence_names[gateway->silence] : NULL,
                     "last_heard", json_time_or_null(gateway->heard_us), "version",
                     json_words(status->version), "devices", "total", (int)status->devices,
                     "receiving", (int)status->devices_receiving, "storage", "ok",
                     !status->storage_failing, "unheard_alerts", unheard);
}

json_t *fleet_gateway_json(const struct fleet *fleet, const struct fleet_gateway *gateway)
{
    const struct fleet_alert *pressing[FLEET_ALERTS_EACH_MAX];
    json_t *alerts = json_array();
    for (size_t i = 0, count = fleet_gateway_pressing(gateway, pressing); i < count; i++)
        json_array_append_new(alerts, alert_json(pressing[i]));
    json_t *object =
        json_pack("{ss ss ss sb}", "id", gateway->id, "concern",
                  concern_names[fleet_gateway_concern(gateway)], "state",
                  presence_names[fleet_presence(fleet, gateway)], "expected", gateway->expected);
    json_object_update_new(object, common_json(gateway));
    json_object_set_new(object, "alerts", alerts);
    return object;
}

/* It is written as a status with more fields, so that one reader serves both. */
json_t *fleet_gateway_record(const struct fleet_gateway *gateway)
{
    json_t *status = common_json(gateway);
    json_object_update_new(status, json_pack("{sb so si}", "online", true, "time",
                                             json_time_or_null(gateway->status.time_us), "status_s",
                                             (int)gateway->status.period_s));
    return json_pack("{ss so}", "gateway", gateway->id, "status", status);
}

json_t *fleet_alert_record(const struct fleet_gateway *gateway, const struct fleet_alert *alert)
{
    return json_pack("{ss so sI}", "gateway", gateway->id, "alert", alert_json(alert),
                     "heard_revision", (json_int_t)alert->heard_revision);
}

static bool restore_status(struct fleet_gateway *gateway, const json_t *saved, struct error *error)
{
    if (!fleet_read_status(saved, &gateway->status, error))
        return false;
    fleet_gateway_await(gateway, gateway->status.period_s, (struct fleet_time){0});
    const char *cause = field_text(saved, "silence");
    int silence = cause ? text_index(cause, silence_names, SILENCE_COUNT) : -1;
    if (silence >= 0) {
        gateway->presence = PRESENCE_SILENT;
        gateway->silence = (enum silence)silence;
    }
    gateway->heard_us = fleet_read_time(saved, "last_heard");
    for (int severity = 0; severity < SEVERITY_COUNT; severity++)
        gateway->unheard[severity] =
            fleet_read_count(json_object_get(saved, "unheard_alerts"), severity_names[severity]);
    fleet_gateway_weigh(gateway);
    return true;
}

bool fleet_restore(struct fleet *fleet, const json_t *record, struct error *error)
{
    const char *id = field_text(record, "gateway");
    struct fleet_gateway *gateway = fleet_admit(fleet, id ? id : "", error);
    if (!gateway)
        return false;
    const json_t *saved = json_object_get(record, "alert");
    if (!saved)
        return restore_status(gateway, json_object_get(record, "status"), error);
    struct fleet_alert alert;
    if (!fleet_read_alert(saved, &alert, error))
        return false;
    alert.heard_revision = json_integer_value(json_object_get(record, "heard_revision"));
    alert.lapsed = field_true(saved, "lapsed");
    fleet_keep_alert(fleet, gateway, &alert);
    return true;
}
