/* What a device tells beside its signal. It keeps these until the gateway has stored them. */
#pragma once

#include "core/measurement.h"
#include "core/pacing.h"
#include "core/parameters.h"
#include "core/signal.h"

#define MODEL_SIZE 33
#define SERIAL_SIZE 21

struct device_identity {
    char model[MODEL_SIZE];
    char serial[SERIAL_SIZE]; /* follows NAME_RULE */
};

/* A place among a device's events. */
struct event_cursor {
    uint64_t log;              /* changes when the device loses its memory and counts afresh */
    uint64_t next_event;       /* the number of the first that is not yet taken */
    uint64_t next_electrogram; /* the same, of stored electrograms */
};

enum event_kind {
    EVENT_MARKER,
    EVENT_MEASUREMENTS,
    EVENT_SETTINGS, /* from this time on these are in effect */
    EVENT_LOSS,     /* the device's buffer was full, from this time on */
    EVENT_SYMPTOM,  /* the patient pressed the button */
};

struct event_loss {
    int64_t count;
    int64_t length_us;
};

struct device_event {
    enum event_kind kind;
    int64_t time_us;
    uint64_t number;
    union {
        enum marker_kind marker;
        const struct measurements *measurements;
        const struct parameters *settings;
        struct event_loss loss;
    };
};
