/* The node and path automata of Jiang and Mangharam (High-Confidence Medical Device Software
 * Development, 2015). A node goes from rest to its effective refractory period (ERP), in which it
 * blocks, to its relative one (RRP), in which it conducts slowly, and back to rest. */
#pragma once

#include "firmware/bench/heart/tissue.h"

#define NEVER INT64_MAX

struct node {
    bool has_fired;
    int64_t fired_ms;
    double erp_end_ms;
    double stretch; /* of the cycle now running; 0 when a premature focus sits this one out */
    int64_t due_ms;
};

struct path {
    int64_t arrives_ms; /* NEVER when it carries no wave */
    bool forward;
    int waves_since_block;
};

struct conduction {
    struct tissue tissue;
    struct node nodes[NODE_COUNT];
    struct path paths[PATH_COUNT];
    int64_t now_ms;
    uint64_t random;
    double mean_rr_ms;
    void (*activated)(void *context, const struct activation *activation);
    void *context;
};

/* Puts everything at rest, at time 0. The caller fills in `random`, `activated` and `context`. */
void conduction_start(struct conduction *conduction);

/* Waves under way and refractory periods carry over; cycles that are running take the new rate. */
void conduction_set_tissue(struct conduction *conduction, const struct tissue *tissue);

int64_t conduction_next_ms(const struct conduction *conduction);
void conduction_advance(struct conduction *conduction, int64_t now_ms);

/* Activates a chamber from outside. False when it is refractory. */
bool conduction_stimulate(struct conduction *conduction, enum chamber chamber);
