/* What gateway.c, gateway_api.c and gateway_host.c share. For them alone. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "api/server.h"
#include "daemon/clock_watch.h"
#include "daemon/disk_watch.h"
#include "daemon/gateway.h"
#include "daemon/https.h"
#include "daemon/listener.h"
#include "daemon/roster.h"
#include "daemon/sweeper.h"
#include "daemon/uplink.h"

struct gateway {
    sd_event *loop;
    struct config *config;
    int folder_lock;
    int64_t started_monotonic_us;
    struct api api;
    struct uplink *uplink;
    struct server *server, *control;
    int listener;              /* the server's, which closes it */
    sd_event_source *reminder; /* of a certificate's end */
    struct disk_watch disk_watch;
    size_t published_receiving;
    atomic_bool closing;
    /* Held from reading the stored thresholds until they are in force, and to replace `config`.
     * It is taken before a reader or the lock below. */
    pthread_mutex_t settings_lock;

    /* Guards the rest, and every device. The loop holds it while it handles an event, and must not
     * wait for a reader or another thread meanwhile: they take it while they hold a reader. */
    pthread_mutex_t lock;
    struct feed feed;
    char url[LISTENER_URL_SIZE];
    struct https https;
    struct roster *roster;
    struct clock_watch clock;
    struct sweeper sweeper;
};

struct api_host gateway_host(struct gateway *gateway);

bool gateway_api_start(struct gateway *gateway, struct error *error) MUST_USE;
/* Before `config` replaces the gateway's own. On failure nothing has changed. */
bool gateway_api_apply(struct gateway *gateway, const struct config *config,
                       struct error *error) MUST_USE;
void gateway_api_stop(struct gateway *gateway);
