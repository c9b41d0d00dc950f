/* Joins the outbox and the gateway's status to the broker, if the settings name one. */
#pragma once

#include "api/api.h"
#include "daemon/broker_settings.h"

struct uplink;

/* `api` must outlive it, and be complete before a broker is set. */
struct uplink *uplink_new(const struct api *api);
void uplink_free(struct uplink *uplink);

/* Takes leave of the former broker, which may take some seconds, and turns to this one, whose
 * credentials it takes over. Does nothing if neither they nor the settings have changed. */
bool uplink_set_broker(struct uplink *uplink, struct broker *broker, const struct config *config,
                       struct error *error) MUST_USE;
void uplink_stop(struct uplink *uplink);

/* These may be called from any thread. */
void uplink_committed(void *context); /* the writer's callback; the context is the uplink */
void uplink_refresh_status(struct uplink *uplink);
json_t *uplink_describe(struct uplink *uplink);
