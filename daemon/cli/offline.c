#include "daemon/cli/offline.h"

#include <string.h>
#include <unistd.h>

#include "api/api.h"
#include "api/local_user.h"
#include "core/log.h"
#include "core/memory.h"
#include "daemon/cli/database.h"
#include "daemon/overrides.h"
#include "formats/json_records.h"

struct offline {
    const struct config *config;
    struct identity user;
    struct api api;
    struct device_config devices[DEVICES_MAX]; /* with the thresholds set over REST */
};

static struct feed feed_of(void *context)
{
    const struct offline *offline = context;
    struct feed feed = {.publishing = offline->config->mqtt.enabled};
    text_copy(feed.gateway, sizeof feed.gateway, offline->config->gateway_id);
    return feed;
}

static void describe_gateway(void *context, json_t *status)
{
    (void)context;
    json_object_set_new(status, "online", json_false());
}

static void describe_device(void *context, const char *device, json_t *description)
{
    const struct offline *offline = context;
    for (size_t i = 0; i < offline->config->device_count; i++) {
        const struct device_config *known = &offline->devices[i];
        if (strcmp(known->id, device) == 0)
            json_object_update_new(description,
                                   json_pack("{ss so so so}", "state", "stopped", "address",
                                             json_words(known->ble.address), "port",
                                             json_words(known->port), "thresholds",
                                             json_thresholds(&known->thresholds)));
    }
}

static bool default_thresholds(void *context, const char *device, struct thresholds *defaults)
{
    return overrides_defaults(((const struct offline *)context)->config, device, defaults);
}

/* What goes into the outbox waits there for the daemon. */
static void tell_nobody(void *context)
{
    (void)context;
}

struct offline *offline_open(const struct config *config, struct error *error)
{
    if (database_absent(config)) {
        error_format(error, "pacegated is not running, and has stored nothing in %s yet",
                     config->data_dir);
        return NULL;
    }
    /* Before database_open, which may change the user. */
    const struct identity user = local_user(getuid());
    struct db *db = database_open(config, DB_WRITE, error);
    struct writer *writer = db ? writer_start(db, tell_nobody, NULL, error) : NULL;
    if (!writer)
        return NULL;
    struct offline *offline = memory_new(1, sizeof *offline);
    *offline = (struct offline){
        .config = config,
        .user = user,
        .api = {.readers = readers_new(config->data_dir),
                .writer = writer,
                .trail = trail_new(writer),
                .guard = guard_new(),
                .host = {.context = offline,
                         .feed = feed_of,
                         .default_thresholds = default_thresholds,
                         .describe_gateway = describe_gateway,
                         .describe_device = describe_device}},
    };
    if (overrides_apply(offline->api.readers, config, offline->devices, error) !=
        OVERRIDES_UNREADABLE)
        return offline;
    offline_close(offline);
    return NULL;
}

void offline_close(struct offline *offline)
{
    if (!offline)
        return;
    readers_free(offline->api.readers);
    trail_free(offline->api.trail);
    guard_free(offline->api.guard);
    /* Each change was waited for, and its failure reported, so only audit entries are left. */
    struct error error;
    if (!writer_stop(offline->api.writer, &error))
        log_warning("the audit log is not complete: %s", error.message);
    free(offline);
}

static const char *query_parameter(const void *query, const char *name)
{
    return json_string_value(json_object_get(query, name));
}

/* Makes a streamed body into a text. */
static bool gather(struct response *response, struct error *error)
{
    size_t size = 0, count;
    for (const char *part; (part = response->stream.next(response->stream.state, &count));) {
        if (count > REPLY_MAX_BYTES - size)
            return FAIL(error, "the answer is longer than %zu bytes", REPLY_MAX_BYTES);
        response->text = memory_resize(response->text, size + count + 1, 1);
        memcpy(response->text + size, part, count);
        size += count;
        response->text[size] = '\0';
    }
    return true;
}

static bool pour(const struct body_stream *stream, const struct client_sink *sink,
                 struct error *error)
{
    size_t count;
    for (const char *part; (part = stream->next(stream->state, &count));)
        if (!sink->write(sink->context, part, count, error))
            return false;
    return true;
}

bool offline_exchange(struct offline *offline, const struct client_request *request,
                      struct client_reply *reply, struct error *error)
{
    AUTO_FREE char *body = request->body ? json_into_text(json_incref(request->body)) : NULL;
    const struct request call = {.method = request->method,
                                 .path = request->path,
                                 .identity = &offline->user,
                                 .body = body,
                                 .body_size = body ? strlen(body) : 0,
                                 .parameter = query_parameter,
                                 .context = request->query};
    CLEANUP(response_free) struct response response = api_answer(&offline->api, &call);
    if (!response.text && request->sink.write) {
        *reply = (struct client_reply){.status = response.status};
        return pour(&response.stream, &request->sink, error);
    }
    if (!response.text && !gather(&response, error))
        return false;
    *reply = (struct client_reply){response.status, json_loads(response.text, 0, NULL)};
    return true;
}
