/* What a pacemaker or a wearable tells its endpoint about itself. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "firmware/link/messages.h"

/* In place of a sample: this channel's electrode is off. */
#define LINK_ELECTRODE_OFF INT16_MIN

struct link_signal {
    const char *name;
    enum link_signal_kind kind;
    uint32_t nv_per_count;
    int16_t baseline; /* the count that means 0 V */
};

/* Values are whole numbers, `scale` of which make one `unit`. */
struct link_parameter {
    const char *name, *unit;
    uint16_t scale, least, most, step;
    bool may_be_off;          /* 0 is legal too, and reads "off" */
    const char *const *words; /* a name for each value from 0 to `most`; or NULL */
    uint32_t modes;           /* a bit for each word of "mode" in which it has an effect */
};

struct link_measurement {
    enum link_measured kind;
    uint32_t value;
};

struct link_outcome {
    uint8_t parameter;  /* the one at fault */
    const char *reason; /* up to 180 characters that last; NULL when the settings were taken */
};

/* The answer to an interrogation. Counts run from the device's start. */
struct link_report {
    uint32_t counted_s, mode_switch_s;
    uint8_t first_bpm, bin_bpm;
    uint8_t measurement_count;
    struct link_measurement measurements[LINK_MEASURED_COUNT];
    const uint32_t *series[LINK_SERIES_COUNT];
    uint8_t marker_kinds, bins; /* the lengths of the first series and of the others, up to 24 */
};

/* A stored electrogram of two channels, atrial and ventricular. */
struct link_stored {
    const char *trigger; /* a name of up to 23 characters, as "mode_switch" */
    uint32_t start_ms;
    uint16_t rate_hz, frame_count;
};

/* Only `send` is needed: a device leaves NULL what it cannot do. `context` is the endpoint's. */
struct link_device {
    uint16_t rate_hz;
    uint8_t signal_count; /* up to LINK_SIGNALS_MAX */
    const struct link_signal *signals;
    uint8_t parameter_count; /* up to LINK_PARAMETERS_MAX; any need `parameter` and `settings` */

    /* How many of the bytes the line took, which may be none. */
    size_t (*send)(void *context, const uint8_t *bytes, size_t count);

    struct link_parameter (*parameter)(void *context, uint8_t index);
    /* Those in effect, a value for each parameter. */
    const uint16_t *(*settings)(void *context);
    /* These two may log events. `values` are unchecked: that is the device's duty. */
    struct link_outcome (*program)(void *context, const uint16_t *values);
    void (*emergency)(void *context);
    /* `report` comes zeroed. */
    void (*report)(void *context, struct link_report *report);

    /* True while an electrogram is kept, which must then not change until it is released. */
    bool (*stored)(void *context, struct link_stored *stored);
    int16_t (*stored_sample_uv)(void *context, uint16_t frame, uint8_t channel);
    void (*release_stored)(void *context);
};
