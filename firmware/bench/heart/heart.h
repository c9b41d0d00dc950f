/* The virtual heart: nodes and paths that conduct, block and fire, in simulated milliseconds.
 * It jumps from event to event, and the same seed gives the same beats. */
#pragma once

#include "core/error.h"
#include "firmware/pacing/marker.h"

/* How a chamber came to be activated, which decides the shape of its waves. */
enum origin {
    ORIGIN_NORMAL,   /* from the sinus node, or down the His bundle */
    ORIGIN_ABERRANT, /* down a blocked bundle branch */
    ORIGIN_ECTOPIC,
    ORIGIN_RETROGRADE,
    ORIGIN_PACED,
    ORIGIN_FLUTTER,
    ORIGIN_FIBRILLATION,
    ORIGIN_TEST_PULSE,
};

struct activation {
    int64_t time_ms; /* the onset */
    enum chamber chamber;
    enum origin origin;
    int32_t amplitude_uv; /* at that chamber's lead */
    /* Until it has repolarised, which places the T wave; in flutter and fibrillation, until the
     * next wave. */
    int32_t recovery_ms;
};

struct heart_kind {
    const char *name;
    const char *description; /* one line */
};

/* NULL past the last. */
const struct heart_kind *heart_kind_at(size_t index);

struct heart;

/* `activated` is called from heart_advance and heart_pace, in order of time. */
struct heart *heart_new(const char *kind, uint64_t seed,
                        void (*activated)(void *context, const struct activation *activation),
                        void *context, struct error *error) MUST_USE;
void heart_free(struct heart *heart);

struct heart_option {
    const char *name; /* each starts with "heart_" */
    const char *description;
    double least, most;
};

const struct heart_option *heart_option_at(size_t index);

/* Sets a rate, the AV delay, an amplitude or the like, before the start or on the way. */
bool heart_set(struct heart *heart, const char *name, double value, struct error *error) MUST_USE;

/* Turns it into another kind on the way, with that kind's own options. */
bool heart_become(struct heart *heart, const char *kind, struct error *error) MUST_USE;

/* From 0 at rest to 1: a healthy sinus node speeds up with it. */
void heart_set_effort(struct heart *heart, double effort);

/* Makes a chamber's rheobase this many times the usual one. */
void heart_scale_threshold(struct heart *heart, enum chamber chamber, double factor);

/* INT64_MAX when nothing will happen by itself. */
int64_t heart_next_ms(const struct heart *heart);

/* Runs all that happens up to and including `now_ms`. */
void heart_advance(struct heart *heart, int64_t now_ms);

/* A pulse at the tissue, at the time last advanced to. True if it captures: it lies above the
 * strength-duration curve, and the chamber is not refractory. */
bool heart_pace(struct heart *heart, enum chamber chamber, double volts, double width_ms);
