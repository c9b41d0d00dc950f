/* What a heart is made of. Every kind has the same nodes and paths, with its own properties:
 *
 *     sinus node ---+          +--- AV node ------+
 *                   +- atrium -+                  +- His --- ventricle --- ventricular focus
 *     atrial focus -+          +--- slow pathway -+
 */
#pragma once

#include "firmware/bench/heart/heart.h"

enum node_id {
    NODE_SINUS,
    NODE_ATRIAL_FOCUS,
    NODE_ATRIUM,
    NODE_AV,
    NODE_SLOW,
    NODE_HIS,
    NODE_VENTRICLE,
    NODE_VENTRICULAR_FOCUS,
    NODE_COUNT,
};

enum path_id {
    PATH_SINUS_EXIT,
    PATH_ATRIAL_FOCUS,
    PATH_AV_INPUT,
    PATH_AV_NODE,
    PATH_SLOW_INPUT,
    PATH_SLOW,
    PATH_BUNDLE,
    PATH_VENTRICULAR_FOCUS,
    PATH_COUNT,
};

struct refractoriness {
    double erp_least_ms, erp_most_ms, rrp_ms;
    double concealed_ms; /* a blocked wave lengthens the ERP by up to this */
};

struct automaticity {
    double cycle_ms;  /* from an activation until it fires by itself; 0 for never */
    double variation; /* each cycle differs by up to this share */
    /* Above 0, the node makes premature beats: it fires only after this share of the other beats,
     * and its cycle is the coupling interval. */
    double chance;
};

/* As a path's delay: no wave passes that way. */
#define BLOCKED (-1)

/* Forward is toward the chamber from a pacemaker or focus, and else toward the ventricle. */
struct path_tissue {
    double forward_ms, back_ms;
    int block_every;    /* one forward wave in this many fails; 0 for none */
    enum origin origin; /* of a chamber that the forward wave activates */
};

struct lead_signal {
    double amplitude_mv;
    double variation; /* each beat differs by up to this share */
};

struct tissue {
    struct refractoriness refractory[NODE_COUNT];
    struct automaticity automatic[NODE_COUNT];
    struct path_tissue paths[PATH_COUNT];
    struct lead_signal signals[CHAMBER_COUNT];
};

struct kind {
    struct heart_kind about;
    double least_rate, most_rate; /* at which the rhythm is still of this kind */
    enum node_id leader;          /* whose rate `heart_rate` sets */
    bool ignores_effort;
    struct tissue tissue;
};

#define CYCLE_MS(per_minute) (60000.0 / (per_minute))

/* Fills in the whole of the kind with that name. */
bool kind_find(const char *name, struct kind *kind, struct error *error) MUST_USE;

/* Applies one of the heart's options. A refused one changes nothing. */
bool kind_set(struct kind *kind, const char *name, double value, struct error *error) MUST_USE;
