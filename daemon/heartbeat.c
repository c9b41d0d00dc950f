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

struct states {
    const struct api_host *host;
    json_t *by_device;
};

/* Only a device that is in the settings has a state. */
static void add_state(void *context, const char *device, const char *driver)
{
    (void)driver;
    const struct states *states = context;
    json_auto_t *description = json_object();
    states->host->describe_device(states->host->context, device, description);
    json_t *state = json_object_get(description, "state");
    if (state)
        json_object_set(states->by_device, device, state);
}

json_t *heartbeat_json(const struct api *api, struct db *db, const char *session, int status_s)
{
    json_t *status = status_json(api, db), *alerts = json_array();
    struct states states = {&api->host, json_object()};
    alerts_each_unresolved(db, HEARTBEAT_ALERTS_MAX, add_alert, alerts);
    devices_each(db, add_state, &states);
    json_object_update_new(status,
                           json_pack("{ss si so so}", "session", session, "status_s", status_s,
                                     "alerts", alerts, "device_states", states.by_device));
    return status;
}
