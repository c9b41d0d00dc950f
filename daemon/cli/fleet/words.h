/* The fleet in words, for a person. */
#pragma once

#include "daemon/cli/fleet/model.h"

struct words {
    char text[2 * SUMMARY_SIZE];
};

/* A line for each thing amiss: silence, what is known only by count, storage, pressing alerts. */
struct remarks {
    size_t count;
    struct words lines[FLEET_ALERTS_EACH_MAX + 3];
};

void words_for_gateway(const struct fleet_gateway *gateway, struct remarks *remarks);
struct words words_for_alert(const struct fleet_alert *alert);
/* Its concern; but "ok" is said only of one that is known to be online. */
const char *words_for_concern(const struct fleet *fleet, const struct fleet_gateway *gateway);
struct words words_for_last_heard(const struct fleet_gateway *gateway, int64_t now_us);
struct words words_for_devices(const struct fleet_gateway *gateway);
/* How many gateways there are of each concern. */
struct words words_for_fleet(const struct fleet *fleet, struct fleet_gateway *const *ranked);
