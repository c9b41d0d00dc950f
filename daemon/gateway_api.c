/* Keeps the API's servers in line with the settings. */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "core/log.h"
#include "daemon/control.h"
#include "daemon/gateway_state.h"

#define REMIND_EVERY_US (86400 * US_PER_S)

/* The loop stands still meanwhile, so requests that wait for a device must give up. */
static void close_server(struct gateway *gateway, struct server *server)
{
    gateway->closing = true;
    live_wake(gateway->api.live);
    server_stop(server);
    gateway->closing = false;
}

/* The former server stays until the new one runs. At the same address they share the socket. */
static bool replace_server(struct gateway *gateway, const struct config *config, bool moves,
                           struct tls *tls, struct error *error)
{
    int listener =
        moves ? listener_open(&config->api, error) : fcntl(gateway->listener, F_DUPFD_CLOEXEC, 0);
    if (listener < 0)
        return !moves && FAIL(error, "cannot keep listening: %s", strerror(errno));
    struct server *server = server_start(&gateway->api, listener, false, tls, error);
    if (!server)
        return false;
    server_allow_origins(server, config->allowed_origins);
    close_server(gateway, gateway->server);
    gateway->server = server;
    gateway->listener = listener;
    pthread_mutex_lock(&gateway->lock);
    listener_url(listener, &config->api, tls != NULL, gateway->url);
    pthread_mutex_unlock(&gateway->lock);
    log_info("listening on %s", gateway->url);
    return true;
}

bool gateway_api_apply(struct gateway *gateway, const struct config *config, struct error *error)
{
    const struct api_config *former = &gateway->config->api;
    AUTO_HTTPS https = {0};
    if (!https_load(&https, &config->api_tls, gateway->server ? &gateway->https : NULL, error))
        return false;
    bool moves = !gateway->server || former->port != config->api.port ||
                 strcmp(former->host, config->api.host) != 0;
    if (!moves && https_admit_alike(&gateway->https, &https)) {
        server_renew(gateway->server, https.tls);
        server_allow_origins(gateway->server, config->allowed_origins);
    } else if (!replace_server(gateway, config, moves, https.tls, error)) {
        return false;
    }
    pthread_mutex_lock(&gateway->lock);
    const struct https fresh = https;
    https = gateway->https;
    gateway->https = fresh;
    pthread_mutex_unlock(&gateway->lock);
    https_remind(&gateway->https);
    return true;
}

static int remind(sd_event_source *timer, uint64_t now_us, void *context)
{
    (void)now_us;
    const struct gateway *gateway = context;
    https_remind(&gateway->https);
    sd_event_source_set_time_relative(timer, REMIND_EVERY_US);
    return sd_event_source_set_enabled(timer, SD_EVENT_ONESHOT);
}

bool gateway_api_start(struct gateway *gateway, struct error *error)
{
    if (!gateway_api_apply(gateway, gateway->config, error))
        return false;
    int code = sd_event_add_time_relative(gateway->loop, &gateway->reminder, CLOCK_MONOTONIC,
                                          REMIND_EVERY_US, 0, remind, gateway);
    if (code < 0)
        return FAIL(error, "cannot start a timer: %s", strerror(-code));
    int listener = control_listen(gateway->config->data_dir, error);
    if (listener >= 0)
        gateway->control = server_start(&gateway->api, listener, true, NULL, error);
    return gateway->control != NULL;
}

void gateway_api_stop(struct gateway *gateway)
{
    close_server(gateway, gateway->server);
    close_server(gateway, gateway->control);
    if (gateway->control)
        control_remove(gateway->config->data_dir);
    sd_event_source_disable_unref(gateway->reminder);
}
