#include "daemon/overrides.h"

#include <string.h>

#include "storage/thresholds.h"

bool overrides_defaults(const struct config *config, const char *device,
                        struct thresholds *defaults)
{
    for (size_t i = 0; i < config->device_count; i++) {
        if (strcmp(config->devices[i].id, device) == 0) {
            *defaults = config->devices[i].thresholds;
            return true;
        }
    }
    return false;
}

enum overrides_outcome overrides_apply(struct readers *readers, const struct config *config,
                                       struct device_config *devices, struct error *error)
{
    enum overrides_outcome outcome = OVERRIDES_APPLIED;
    struct db *db = readers_begin(readers, error);
    for (size_t i = 0; i < config->device_count; i++) {
        memcpy(&devices[i], &config->devices[i], sizeof *devices);
        if (!db)
            continue;
        const struct threshold_overrides overrides = thresholds_stored(db, devices[i].id);
        if (!thresholds_overlay(&devices[i].thresholds, &overrides, error)) {
            error_prefix(error, "[device %s] contradicts the thresholds set over REST",
                         devices[i].id);
            outcome = OVERRIDES_CONTRADICTED;
        }
    }
    return db && readers_end(readers, db, error) ? outcome : OVERRIDES_UNREADABLE;
}
