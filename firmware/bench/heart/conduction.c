#include "firmware/bench/heart/conduction.h"

#include <math.h>

/* Soon enough that a pacemaker started at the same time senses before it paces. */
#define FIRST_BEAT_MS 300
/* Beats closer than this suppress a premature focus. */
#define OVERDRIVE_MS 600
/* Breathing, at 15/min, makes this share of the sinus node's variation. */
#define BREATH_MS 4000
#define BREATHING_SHARE 0.6
/* QT follows Fridericia's cube root of a running mean of RR, held within these limits. */
#define QT_AT_60_MS 395
#define WIDE_QRS_EXTRA_MS 45
#define LEAST_RR_MS 240
#define MOST_RR_MS 1600
#define RR_MEMORY 0.6
#define ATRIAL_RECOVERY_MS 200

#define NO_PATH PATH_COUNT

static const struct {
    enum node_id from, to;
} ends[PATH_COUNT] = {
    [PATH_SINUS_EXIT] = {NODE_SINUS, NODE_ATRIUM},
    [PATH_ATRIAL_FOCUS] = {NODE_ATRIAL_FOCUS, NODE_ATRIUM},
    [PATH_AV_INPUT] = {NODE_ATRIUM, NODE_AV},
    [PATH_AV_NODE] = {NODE_AV, NODE_HIS},
    [PATH_SLOW_INPUT] = {NODE_ATRIUM, NODE_SLOW},
    [PATH_SLOW] = {NODE_SLOW, NODE_HIS},
    [PATH_BUNDLE] = {NODE_HIS, NODE_VENTRICLE},
    [PATH_VENTRICULAR_FOCUS] = {NODE_VENTRICULAR_FOCUS, NODE_VENTRICLE},
};

/* From 0 up to 1, by SplitMix64. */
static double draw(struct conduction *conduction)
{
    uint64_t z = (conduction->random += 0x9e3779b97f4a7c15U);
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return (double)((z ^ (z >> 31)) >> 11) * 0x1p-53;
}

static double draw_signed(struct conduction *conduction)
{
    return 2 * draw(conduction) - 1;
}

static void schedule(struct conduction *conduction, enum node_id id)
{
    struct node *node = &conduction->nodes[id];
    const struct automaticity *automatic = &conduction->tissue.automatic[id];
    double cycle_ms = automatic->cycle_ms * node->stretch;
    int64_t due_ms = node->fired_ms + llround(cycle_ms);

    if (cycle_ms == 0 || (automatic->chance > 0 && !node->has_fired))
        due_ms = NEVER;
    else if (!node->has_fired && id != NODE_VENTRICLE)
        due_ms = FIRST_BEAT_MS;
    node->due_ms = MAX(due_ms, conduction->now_ms + 1);
}

static double draw_stretch(struct conduction *conduction, enum node_id id, enum path_id via)
{
    const struct automaticity *automatic = &conduction->tissue.automatic[id];
    if (automatic->chance > 0) {
        bool overdriven = conduction->now_ms - conduction->nodes[id].fired_ms < OVERDRIVE_MS;
        if (via == NO_PATH || overdriven || draw(conduction) >= automatic->chance)
            return 0;
    }
    if (automatic->variation == 0)
        return 1;
    double swing = draw_signed(conduction);
    if (id == NODE_SINUS) {
        double breath = sin(2 * M_PI * (double)(conduction->now_ms % BREATH_MS) / BREATH_MS);
        swing += BREATHING_SHARE * (breath - swing);
    }
    return 1 + automatic->variation * swing;
}

static int32_t recovery_ms(struct conduction *conduction, enum chamber chamber, enum origin origin)
{
    if (origin == ORIGIN_FLUTTER || origin == ORIGIN_FIBRILLATION) {
        /* Such a chamber never rests: each wave lasts until the next. */
        enum node_id id = chamber == ATRIUM ? NODE_ATRIAL_FOCUS : NODE_VENTRICULAR_FOCUS;
        return (int32_t)lround(conduction->tissue.automatic[id].cycle_ms *
                               conduction->nodes[id].stretch);
    }
    if (chamber == ATRIUM)
        return ATRIAL_RECOVERY_MS;

    const struct node *ventricle = &conduction->nodes[NODE_VENTRICLE];
    if (ventricle->has_fired) {
        double rr_ms = (double)(conduction->now_ms - ventricle->fired_ms);
        rr_ms = fmin(fmax(rr_ms, LEAST_RR_MS), MOST_RR_MS);
        conduction->mean_rr_ms = RR_MEMORY * conduction->mean_rr_ms + (1 - RR_MEMORY) * rr_ms;
    }
    return (int32_t)lround(QT_AT_60_MS * cbrt(conduction->mean_rr_ms / 1000)) +
           (origin == ORIGIN_NORMAL ? 0 : WIDE_QRS_EXTRA_MS);
}

static struct activation describe(struct conduction *conduction, enum chamber chamber,
                                  enum origin origin)
{
    const struct lead_signal *signal = &conduction->tissue.signals[chamber];
    double share = 1 + signal->variation * draw_signed(conduction);
    return (struct activation){
        .time_ms = conduction->now_ms,
        .chamber = chamber,
        .origin = origin,
        .amplitude_uv = (int32_t)lround(1000 * signal->amplitude_mv * share),
        .recovery_ms = recovery_ms(conduction, chamber, origin),
    };
}

static void launch(struct conduction *conduction, enum path_id id, bool forward, double slowing)
{
    struct path *path = &conduction->paths[id];
    const struct path_tissue *tissue = &conduction->tissue.paths[id];
    double delay_ms = forward ? tissue->forward_ms : tissue->back_ms;

    if (path->arrives_ms != NEVER) {
        /* Waves that meet cancel; one that follows another dies in its wake. */
        if (path->forward != forward)
            path->arrives_ms = NEVER;
        return;
    }
    if (delay_ms == BLOCKED)
        return;
    if (!forward) {
        /* It leaves a failing path tired, so that the next forward wave is the one to fail. */
        path->waves_since_block = 0;
    } else if (tissue->block_every > 0) {
        bool fails = path->waves_since_block == 0;
        path->waves_since_block = (path->waves_since_block + 1) % tissue->block_every;
        if (fails)
            return;
    }
    path->forward = forward;
    path->arrives_ms = conduction->now_ms + llround(delay_ms * slowing);
}

static void fire(struct conduction *conduction, enum node_id id, enum path_id via)
{
    struct node *node = &conduction->nodes[id];
    const struct refractoriness *refractory = &conduction->tissue.refractory[id];
    double now_ms = (double)conduction->now_ms;

    /* Earliness: 1 as the RRP begins, 0 from its end on. */
    double x = fmin(fmax(1 - (now_ms - node->erp_end_ms) / refractory->rrp_ms, 0), 1);
    bool nodal = id == NODE_AV || id == NODE_SLOW;
    double shortening = nodal ? 1 - x : x;
    double span_ms = refractory->erp_most_ms - refractory->erp_least_ms;
    node->erp_end_ms =
        now_ms + refractory->erp_least_ms + (1 - shortening * shortening * shortening) * span_ms;

    node->stretch = draw_stretch(conduction, id, via);
    node->has_fired = true;
    node->fired_ms = conduction->now_ms;
    schedule(conduction, id);

    double slowing = 1 + 3 * (nodal ? x : x * x);
    for (enum path_id path = 0; path < PATH_COUNT; path++)
        if (path != via && (ends[path].from == id || ends[path].to == id))
            launch(conduction, path, ends[path].from == id, slowing);
}

static void activate(struct conduction *conduction, enum node_id id, enum path_id via,
                     enum origin origin)
{
    if (id != NODE_ATRIUM && id != NODE_VENTRICLE) {
        fire(conduction, id, via);
        return;
    }
    struct activation activation =
        describe(conduction, id == NODE_ATRIUM ? ATRIUM : VENTRICLE, origin);
    fire(conduction, id, via);
    conduction->activated(conduction->context, &activation);
}

static bool is_refractory(const struct conduction *conduction, enum node_id id)
{
    return (double)conduction->now_ms < conduction->nodes[id].erp_end_ms;
}

static void arrive(struct conduction *conduction, enum path_id via)
{
    struct path *path = &conduction->paths[via];
    enum node_id id = path->forward ? ends[via].to : ends[via].from;
    double concealed_ms = conduction->tissue.refractory[id].concealed_ms;

    path->arrives_ms = NEVER;
    if (!is_refractory(conduction, id))
        activate(conduction, id, via,
                 path->forward ? conduction->tissue.paths[via].origin : ORIGIN_RETROGRADE);
    else if (concealed_ms > 0)
        conduction->nodes[id].erp_end_ms += concealed_ms * draw(conduction);
}

void conduction_start(struct conduction *conduction)
{
    conduction->now_ms = 0;
    conduction->mean_rr_ms = CYCLE_MS(70);
    for (size_t i = 0; i < NODE_COUNT; i++)
        conduction->nodes[i] = (struct node){.erp_end_ms = -INFINITY, .stretch = 1};
    for (size_t i = 0; i < PATH_COUNT; i++)
        conduction->paths[i] = (struct path){.arrives_ms = NEVER};
}

void conduction_set_tissue(struct conduction *conduction, const struct tissue *tissue)
{
    for (enum path_id id = 0; id < PATH_COUNT; id++)
        if (tissue->paths[id].forward_ms == BLOCKED && tissue->paths[id].back_ms == BLOCKED)
            conduction->paths[id].arrives_ms = NEVER;
    /* A focus that changes its nature starts afresh, whatever it drew for its last cycle. */
    for (enum node_id id = 0; id < NODE_COUNT; id++)
        if (tissue->automatic[id].chance != conduction->tissue.automatic[id].chance)
            conduction->nodes[id].stretch = tissue->automatic[id].chance > 0 ? 0 : 1;
    conduction->tissue = *tissue;
    for (enum node_id id = 0; id < NODE_COUNT; id++)
        schedule(conduction, id);
}

int64_t conduction_next_ms(const struct conduction *conduction)
{
    int64_t next_ms = NEVER;
    for (size_t i = 0; i < PATH_COUNT; i++)
        next_ms = MIN(next_ms, conduction->paths[i].arrives_ms);
    for (size_t i = 0; i < NODE_COUNT; i++)
        next_ms = MIN(next_ms, conduction->nodes[i].due_ms);
    return next_ms;
}

void conduction_advance(struct conduction *conduction, int64_t now_ms)
{
    int64_t next_ms;
    while ((next_ms = conduction_next_ms(conduction)) <= now_ms && next_ms != NEVER) {
        conduction->now_ms = next_ms;
        for (enum path_id id = 0; id < PATH_COUNT; id++)
            if (conduction->paths[id].arrives_ms == next_ms)
                arrive(conduction, id);
        for (enum node_id id = 0; id < NODE_COUNT; id++)
            if (conduction->nodes[id].due_ms == next_ms)
                activate(conduction, id, NO_PATH, ORIGIN_ECTOPIC);
    }
    conduction->now_ms = MAX(conduction->now_ms, now_ms);
}

bool conduction_stimulate(struct conduction *conduction, enum chamber chamber)
{
    enum node_id id = chamber == ATRIUM ? NODE_ATRIUM : NODE_VENTRICLE;
    if (is_refractory(conduction, id))
        return false;
    activate(conduction, id, NO_PATH, ORIGIN_PACED);
    return true;
}
