#include "daemon/heartbeat.h"

#include "api/handlers.h"
#include "formats/json_records.h"
#include "storage/alerts.h"
#include "storage/devices.h"

static void add_alert(void *list, const struct alert *alert)
{
    json_array_append_new(
        list, json_pack("{ss ss ss ss ss sI so}", "id", alert->id, "device", alert->device, "kind",
                        alert_kind_names[alert->kind], "severity", severity_names[alert->severity],
                        "state", alert_state_names[alert->state], "revision",
                        (json_int_t)alert->revision, "started", json_time(alert->started_us)));
}

static void add_name(void *names, const char *device, const char *driver)
{
    (void)driver;
    json_array_append_new(names, json_string(device));
}

/* Only a device that is in the settings has a state. */
static json_t *states_json(const struct api_host *host, const json_t *names)
{
    json_t *states = json_object();
    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *device = json_string_value(json_array_get(names, i));
        json_auto_t *description = json_object();
        host->describe_device(host->context, device, description);
        json_t *state = json_object_get(description, "state");
        if (state)
            json_object_set(states, device, state);
    }
    return states;
}

json_t *heartbeat_json(const struct api *api, struct db *db, const char *session, int status_s)
{
    json_t *status = status_json(api, db), *alerts = json_array();
    json_auto_t *names = json_array();
    struct db *standin = standin_begin(api->standin, db ? STANDIN_AHEAD : STANDIN_LATEST);
    alerts_each_unresolved(standin ? standin : db, HEARTBEAT_ALERTS_MAX, add_alert, alerts);
    devices_each(standin ? standin : db, add_name, names);
    if (standin)
        standin_end(api->standin);
    json_object_update_new(status, json_pack("{ss si so so}", "session", session, "status_s",
                                             status_s, "alerts", alerts, "device_states",
                                             states_json(&api->host, names)));
    return status;
}
