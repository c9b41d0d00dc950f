/* The gateway's own health in Prometheus's text format 0.0.4. Nothing here is about the patient:
 * no reading and no alert, and a device is labelled by its id, which follows NAME_RULE. */
#include <microhttpd.h>
#include <stdio.h>
#include <string.h>

#include "api/handlers.h"
#include "storage/devices.h"

/* A number or a truth in a description: its `field`, or that of the object named `within`. */
struct metric {
    const char *name; /* a counter's ends in _total */
    const char *within, *field;
    const char *help;
};

static const struct metric gateway_metrics[] = {
    {"uptime_seconds", NULL, "uptime_s", "Time since the daemon started."},
    {"devices", "devices", "total", "Devices in the settings."},
    {"mqtt_enabled", "mqtt", "enabled", "Whether the settings name a broker."},
    {"mqtt_connected", "mqtt", "connected", "Whether the broker is connected."},
    {"outbox_messages", NULL, "outbox_count", "Messages that the broker has not confirmed."},
    {"storage_ok", "storage", "ok", "Whether the database can be written."},
    {"storage_size_bytes", "storage", "size_bytes", "The size of the database, with its log."},
    {"storage_wal_bytes", "storage", "wal_bytes", "The size of its write-ahead log."},
    {"storage_queued_bytes", "storage", "queued_bytes", "What waits for the disk."},
    {"live_listeners", "live", "listeners", "Open streams and long polls."},
    {"live_dropped_total", "live", "dropped", "Pieces of live signal that slow streams lost."},
};

static const struct metric device_metrics[] = {
    {"device_receiving", NULL, "receiving", "Whether the device is being heard."},
    {"device_connections_total", "counters", "connections", "Connections made to it."},
    {"device_received_bytes_total", "counters", "received_bytes", "Bytes received from it."},
    {"device_dropped_bytes_total", "counters", "dropped_bytes", "Bytes that made no sense."},
    {"device_frames_total", "counters", "frames", "Instants of signal received."},
    {"device_dropped_frames_total", "counters", "dropped_frames", "Instants of signal lost."},
    {"device_wrong_keys_total", "counters", "wrong_keys", "Handshakes refused for their key."},
    {"device_replays_total", "counters", "replays", "Frames refused as repeats."},
};

struct listing {
    const struct api_host *host;
    json_t *devices;
};

static void add_device(void *context, const char *device, const char *driver)
{
    (void)driver;
    const struct listing *listing = context;
    json_t *description = json_object();
    listing->host->describe_device(listing->host->context, device, description);
    const char *state = json_string_value(json_object_get(description, "state"));
    if (state) {
        bool heard = strcmp(state, "receiving") == 0 || strcmp(state, "lead_off") == 0;
        json_object_set_new(description, "receiving", json_boolean(heard));
        json_object_set(listing->devices, device, description);
    }
    json_decref(description);
}

static void put_heading(FILE *out, const struct metric *metric)
{
    fprintf(out, "# HELP pacegate_%s %s\n# TYPE pacegate_%s %s\n", metric->name, metric->help,
            metric->name, strstr(metric->name, "_total") ? "counter" : "gauge");
}

/* `device` may be NULL. */
static void put_sample(FILE *out, const struct metric *metric, const json_t *description,
                       const char *device)
{
    const json_t *value = json_object_get(
        metric->within ? json_object_get(description, metric->within) : description, metric->field);
    if (!value)
        return;
    fprintf(out, "pacegate_%s", metric->name);
    if (device)
        fprintf(out, "{device=\"%s\"}", device);
    fprintf(out, " %lld\n", json_is_true(value) ? 1 : json_integer_value(value));
}

static void put_metrics(FILE *out, const json_t *status, json_t *devices)
{
    put_heading(out, &(struct metric){.name = "build_info", .help = "The daemon's release."});
    fprintf(out, "pacegate_build_info{version=\"%s\"} 1\n", PACEGATE_VERSION);
    for (size_t i = 0; i < COUNT_OF(gateway_metrics); i++) {
        put_heading(out, &gateway_metrics[i]);
        put_sample(out, &gateway_metrics[i], status, NULL);
    }
    for (size_t i = 0; i < COUNT_OF(device_metrics); i++) {
        put_heading(out, &device_metrics[i]);
        for (void *at = json_object_iter(devices); at; at = json_object_iter_next(devices, at))
            put_sample(out, &device_metrics[i], json_object_iter_value(at),
                       json_object_iter_key(at));
    }
}

void get_metrics(struct call *call)
{
    json_auto_t *status = status_json(call->api, call->db);
    json_auto_t *devices = json_object();
    devices_each(call->db, add_device, &(struct listing){&call->api->host, devices});
    if (call->api->live) {
        struct live_tally tally = live_tally(call->api->live);
        json_object_set_new(status, "live",
                            json_pack("{sI sI}", "listeners", (json_int_t)tally.listeners,
                                      "dropped", (json_int_t)tally.dropped));
    }

    size_t size;
    call->response = (struct response){.status = MHD_HTTP_OK,
                                       .content_type = "text/plain; version=0.0.4; charset=utf-8"};
    FILE *out = open_memstream(&call->response.text, &size);
    if (out)
        put_metrics(out, status, devices);
    /* Only memory can be lacking, which is the end here as in core/memory.h. */
    if (!out || fclose(out) != 0)
        abort();
}
