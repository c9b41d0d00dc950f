/* The fleet as JSON: what `--json` prints, and what the state file holds. */
#pragma once

#include "daemon/cli/fleet/model.h"

/* With its pressing alerts. */
json_t *fleet_gateway_json(const struct fleet *fleet, const struct fleet_gateway *gateway);

/* Records for the state file. A gateway's has none of its alerts. */
json_t *fleet_gateway_record(const struct fleet_gateway *gateway);
json_t *fleet_alert_record(const struct fleet_gateway *gateway, const struct fleet_alert *alert);

/* Takes such a record back, before any listening. Who was online is now unknown. */
bool fleet_restore(struct fleet *fleet, const json_t *record, struct error *error) MUST_USE;
