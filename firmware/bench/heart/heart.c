#include "firmware/bench/heart/heart.h"

#include <math.h>

#include "core/memory.h"
#include "firmware/bench/heart/conduction.h"

/* A chronic lead: the threshold is 1 V at 0.4 ms. */
#define RHEOBASE_V 0.5
#define CHRONAXIE_MS 0.4
#define FULL_EFFORT_RATE 150
/* The nerves that drive the sinus node faster than this also make the AV node recover sooner. */
#define SYMPATHETIC_CYCLE_MS 600

struct heart {
    struct kind kind; /* with its options applied, at rest */
    double effort;
    double threshold_factor[CHAMBER_COUNT];
    struct conduction conduction;
};

static void apply(struct heart *heart)
{
    struct tissue tissue = heart->kind.tissue;
    double *sinus_ms = &tissue.automatic[NODE_SINUS].cycle_ms;
    if (*sinus_ms > 0) {
        double rate = CYCLE_MS(*sinus_ms);
        if (!heart->kind.ignores_effort && rate < FULL_EFFORT_RATE)
            *sinus_ms = CYCLE_MS(rate + heart->effort * (FULL_EFFORT_RATE - rate));

        double share = fmin(*sinus_ms / SYMPATHETIC_CYCLE_MS, 1);
        tissue.refractory[NODE_AV].erp_least_ms *= share;
        tissue.refractory[NODE_AV].erp_most_ms *= share;
        tissue.refractory[NODE_AV].rrp_ms *= share;
    }
    conduction_set_tissue(&heart->conduction, &tissue);
}

struct heart *heart_new(const char *kind, uint64_t seed,
                        void (*activated)(void *context, const struct activation *activation),
                        void *context, struct error *error)
{
    struct heart *heart = memory_new(1, sizeof *heart);
    heart->threshold_factor[ATRIUM] = heart->threshold_factor[VENTRICLE] = 1;
    heart->conduction.random = seed;
    heart->conduction.activated = activated;
    heart->conduction.context = context;
    conduction_start(&heart->conduction);
    if (!heart_become(heart, kind, error)) {
        heart_free(heart);
        return NULL;
    }
    return heart;
}

void heart_free(struct heart *heart)
{
    free(heart);
}

bool heart_become(struct heart *heart, const char *kind, struct error *error)
{
    if (!kind_find(kind, &heart->kind, error))
        return false;
    apply(heart);
    return true;
}

bool heart_set(struct heart *heart, const char *name, double value, struct error *error)
{
    if (!kind_set(&heart->kind, name, value, error))
        return false;
    apply(heart);
    return true;
}

void heart_set_effort(struct heart *heart, double effort)
{
    heart->effort = fmin(fmax(effort, 0), 1);
    apply(heart);
}

void heart_scale_threshold(struct heart *heart, enum chamber chamber, double factor)
{
    heart->threshold_factor[chamber] = factor;
}

int64_t heart_next_ms(const struct heart *heart)
{
    return conduction_next_ms(&heart->conduction);
}

void heart_advance(struct heart *heart, int64_t now_ms)
{
    conduction_advance(&heart->conduction, now_ms);
}

/* Neither a pulse generator nor fibrillating muscle can be captured. */
static bool is_excitable(const struct tissue *tissue, enum chamber chamber)
{
    enum path_id focus = chamber == ATRIUM ? PATH_ATRIAL_FOCUS : PATH_VENTRICULAR_FOCUS;
    return tissue->paths[PATH_SINUS_EXIT].origin != ORIGIN_TEST_PULSE &&
           tissue->paths[focus].origin != ORIGIN_FIBRILLATION;
}

bool heart_pace(struct heart *heart, enum chamber chamber, double volts, double width_ms)
{
    if (width_ms <= 0 || !is_excitable(&heart->kind.tissue, chamber))
        return false;
    double rheobase_v = RHEOBASE_V * heart->threshold_factor[chamber];
    return volts > rheobase_v * (1 + CHRONAXIE_MS / width_ms) &&
           conduction_stimulate(&heart->conduction, chamber);
}
