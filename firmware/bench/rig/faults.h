/* What can go wrong on the bench, and exercise. */
#pragma once

#include "firmware/bench/rig/physics.h"

#define FOREVER_MS INT64_MAX

/* Faults that grow are worked out again this often. */
#define FAULT_STEP_MS 1000

struct fault_kind {
    const char *name;
    const char *description; /* one line */
    bool of_one_lead;
    bool momentary;
    /* `lead` is the one that it strikes, if it is of one lead. */
    void (*act)(struct physics *physics, struct lead *lead, double since_s);
};

/* NULL past the last. */
const struct fault_kind *fault_kind_at(size_t index);

struct fault {
    const struct fault_kind *kind;
    int64_t start_ms, end_ms;
    enum chamber lead; /* CHAMBER_COUNT for the one that the patient most depends on */
};

/* The world at `now_ms`. Sets `*next_ms` to when it may next differ. */
struct physics faults_physics(const struct fault *faults, size_t count, enum chamber main_lead,
                              int64_t now_ms, int64_t *next_ms);
