#include "api/handlers.h"
#include "formats/json_records.h"
#include "storage/alerts.h"
#include "storage/eras.h"
#include "storage/outbox.h"

static json_t *count_alerts(struct db *db)
{
    json_t *alerts = json_object();
    for (int severity = SEVERITY_RED; severity >= SEVERITY_INFO; severity--)
        json_object_set_new(alerts, severity_names[severity],
                            json_integer(alerts_count_unresolved(db, (enum severity)severity)));
    return alerts;
}

static json_t *unresolved_json(const struct api *api, struct db *db)
{
    struct db *standin = standin_begin(api->standin, db ? STANDIN_AHEAD : STANDIN_LATEST);
    json_t *alerts = count_alerts(standin ? standin : db);
    if (standin)
        standin_end(api->standin);
    return alerts;
}

static json_t *storage_json(const struct api *api)
{
    struct writer_health health = writer_health(api->writer);
    struct file_sizes sizes = readers_file_sizes(api->readers);
    return json_pack("{sb sI sI sI}", "ok", !writer_is_stuck(&health), "size_bytes",
                     (json_int_t)sizes.total_bytes, "wal_bytes", (json_int_t)sizes.log_bytes,
                     "queued_bytes", (json_int_t)health.queued_bytes);
}

json_t *status_json(const struct api *api, struct db *db)
{
    struct feed feed = api->host.feed(api->host.context);
    json_t *status =
        json_pack("{sb ss ss so so so so*}", "online", true, "gateway", feed.gateway, "version",
                  PACEGATE_VERSION, "time", json_time(timestamp_now()), "unresolved_alerts",
                  unresolved_json(api, db), "storage", storage_json(api), "outbox_count",
                  db ? json_integer(outbox_count(db)) : NULL);
    api->host.describe_gateway(api->host.context, status);
    if (db)
        json_object_set_new(json_object_get(status, "clock"), "era",
                            json_integer(eras_present(db)));
    return status;
}

void get_status(struct call *call)
{
    reply_json(call, status_json(call->api, call->db));
}
