/* What `pacegate fleet` prints when it has no live view: a line for each event, or one list. */
#pragma once

#include "daemon/cli/fleet/model.h"

void print_alert_event(bool json, const struct fleet_gateway *gateway,
                       const struct fleet_alert *alert, json_t *body);
void print_gateway_event(bool json, const struct fleet *fleet, const struct fleet_gateway *gateway);
/* `trouble` is NULL when it hears. */
void print_broker_event(bool json, const char *trouble);
void print_notice_event(bool json, const char *message);

/* Every gateway, worst first. `notices` is an array of texts. */
void print_fleet(bool json, struct fleet *fleet, const char *trouble, json_t *notices);
