#include "api/handlers.h"
#include "formats/json_records.h"
#include "storage/alerts.h"
#include "storage/eras.h"
#include "storage/outbox.h"

json_t *status_json(const struct api *api, struct db *db)
{
    json_t *alerts = json_object();
    for (int severity = SEVERITY_RED; severity >= SEVERITY_INFO; severity--)
        json_object_set_new(alerts, severity_names[severity],
                            json_integer(alerts_count_unresolved(db, (enum severity)severity)));

    struct writer_health health = writer_health(api->writer);
    json_t *storage =
        json_pack("{sb sI sI}", "ok", !health.failing, "size_bytes", (json_int_t)db_size_bytes(db),
                  "queued_bytes", (json_int_t)health.queued_bytes);
    struct feed feed = api->host.feed(api->host.context);
    json_t *status =
        json_pack("{sb ss ss so so so sI}", "online", true, "gateway", feed.gateway, "version",
                  PACEGATE_VERSION, "time", json_time(timestamp_now()), "unresolved_alerts", alerts,
                  "storage", storage, "outbox_count", (json_int_t)outbox_count(db));
    api->host.describe_gateway(api->host.context, status);
    json_object_set_new(json_object_get(status, "clock"), "era", json_integer(eras_present(db)));
    return status;
}

void get_status(struct call *call)
{
    reply_json(call, status_json(call->api, call->db));
}
