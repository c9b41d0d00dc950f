/* One run of `pacegate fleet`: joins the broker, the model, the state file and the output. */
#pragma once

#include "core/error.h"
#include "transports/mqtt/broker.h"

enum watch_mode {
    WATCH_SCREEN,
    WATCH_EVENTS,
    WATCH_ONCE
};

struct watch_plan {
    enum watch_mode mode;
    bool json;
    int64_t wait_s; /* with WATCH_ONCE: how long to go on after first hearing */
    const char *name, *state_path;
    const char *expect_path; /* or NULL */
    const char **forgotten;  /* gateways' ids, ending with NULL */
};

/* Returns when it is done, or told to stop by a key or a signal. */
bool watch_fleet(const struct watch_plan *plan, const struct broker *broker,
                 struct error *error) MUST_USE;
