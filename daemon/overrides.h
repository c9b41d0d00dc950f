/* Lays the thresholds that were set over REST over the settings file's. */
#pragma once

#include "config/config.h"
#include "storage/readers.h"

/* The file's own. False when it names no such device. */
bool overrides_defaults(const struct config *config, const char *device,
                        struct thresholds *defaults) MUST_USE;

enum overrides_outcome {
    OVERRIDES_APPLIED,
    OVERRIDES_CONTRADICTED, /* some device is left with the file's alone */
    OVERRIDES_UNREADABLE,
};

/* Copies the file's devices into `devices`, with the thresholds that are to be in force. */
enum overrides_outcome overrides_apply(struct readers *readers, const struct config *config,
                                       struct device_config *devices, struct error *error) MUST_USE;
