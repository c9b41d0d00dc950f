/* The tables that describe sections and their keys, and the reading of a section by them. */
#pragma once

#include "config/config.h"
#include "config/document.h"

/* The state of one load. */
struct reader {
    struct config *config;
    const char *folder; /* of the settings file, absolute */
    const struct driver_spec *const *drivers;
    int line; /* where an error is to be reported; 0 for the file as a whole */

    struct thresholds defaults;       /* from [alerts] */
    bool behind_proxy;                /* in this section */
    struct device_config *device;     /* in a [device] section */
    const struct driver_spec *driver; /* and once its driver has been read */
};

struct key {
    const char *name;
    /* May spoil `value`. The caller puts the key's name before the error. */
    bool (*read)(struct reader *reader, char *value, struct error *error);
    const char *fallback; /* read when the key is absent; NULL for none */
    bool required;
    unsigned group; /* of enum device_keys; 0 when it does not depend on the driver */
    enum {
        FOR_ANY,
        FOR_PORT,   /* only a device without an address takes it */
        FOR_ADDRESS /* only one with */
    } transport;
};

struct section_spec {
    const char *kind;
    /* Read in this order, whatever the file's, so a key may depend on those above it. */
    const struct key *keys;
    size_t key_count;
    bool has_thresholds;
};

extern const struct section_spec gateway_section, api_section, mqtt_section, alerts_section,
    storage_section, device_section;
/* All of them, ending with NULL. */
extern const struct section_spec *const section_specs[];

/* Adds a warning if every user may read or write this file. */
void reader_note_secret(struct reader *reader, const char *path);

/* NULL, with an error that names the nearest, when the kind is unknown. */
const struct section_spec *section_identify(const struct section *section,
                                            struct error *error) MUST_USE;

/* Any thresholds go to the reader's device or, where it has none, to its defaults. */
bool section_read(struct reader *reader, const struct section_spec *spec,
                  const struct section *section, struct error *error) MUST_USE;
