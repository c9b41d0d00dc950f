/* firmware/wearable on a wearer, behind a line of a given speed. Time starts when a gateway first
 * listens, so that it gets the signal from its first sample. */
#pragma once

#include "firmware/bench/protocols/protocol.h"
#include "firmware/bench/shirt/happenings.h"

#define WORN_LINK_BYTES_PER_S_MAX (PROTOCOL_STEP_BYTES_MAX * 1000 / PROTOCOL_STEP_MS)

struct worn_options {
    struct wearer *wearer;
    struct link_options link; /* its key, serial number and clock */
    uint16_t rate_hz;
    uint32_t link_bytes_per_s;
    int64_t end_ms;
    struct happening happenings[HAPPENINGS_MAX];
    size_t happening_count;
};

/* A device for `worn_protocol`, whose time leaps to WORN_OVER_MS once all is sent. The options and
 * the error must last; a recording that turns out to be damaged ends there, and fills the error. */
void *worn_open(const struct worn_options *options, struct error *error) MUST_USE;

#define WORN_OVER_MS INT64_MAX

extern const struct protocol worn_protocol;
