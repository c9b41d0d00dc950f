#include <math.h>
#include <string.h>

#include "core/text.h"
#include "firmware/bench/heart/tissue.h"

/* Below this an escape rhythm is as good as none. */
#define LEAST_ESCAPE_RATE 1

/* The share of the sinus node's beats that reach the atrium. */
static double sinus_exit_share(const struct tissue *tissue)
{
    int every = tissue->paths[PATH_SINUS_EXIT].block_every;
    return every ? (every - 1.0) / every : 1;
}

static bool set_rate(struct kind *kind, double rate, struct error *error)
{
    struct tissue *tissue = &kind->tissue;
    struct path_tissue *paths = tissue->paths;
    if (rate < kind->least_rate || rate > kind->most_rate)
        return FAIL(error, "must be from %g to %g for this heart", kind->least_rate,
                    kind->most_rate);
    if (kind->leader != NODE_SLOW) {
        tissue->automatic[kind->leader].cycle_ms = CYCLE_MS(rate) * sinus_exit_share(tissue);
        return true;
    }
    /* Re-entry has no pacemaker: its cycle is the time once round the loop. */
    double slow_ms = CYCLE_MS(rate) - paths[PATH_SLOW_INPUT].forward_ms -
                     paths[PATH_AV_NODE].back_ms - paths[PATH_AV_INPUT].back_ms;
    if (slow_ms < 1)
        return FAIL(error, "too fast for a loop with this heart_va_delay");
    paths[PATH_SLOW].forward_ms = slow_ms;
    return true;
}

static bool set_av_delay(struct kind *kind, double delay_ms, struct error *error)
{
    struct path_tissue *paths = kind->tissue.paths;
    if (paths[PATH_BUNDLE].forward_ms == BLOCKED)
        return FAIL(error, "this heart has no AV conduction");
    double outside_ms = paths[PATH_AV_INPUT].forward_ms + paths[PATH_BUNDLE].forward_ms;
    if (delay_ms < outside_ms + 1)
        return FAIL(error, "must be at least %g for this heart", outside_ms + 1);
    paths[PATH_AV_NODE].forward_ms = delay_ms - outside_ms;
    return true;
}

static bool set_va_delay(struct kind *kind, double delay_ms, struct error *error)
{
    struct path_tissue *paths = kind->tissue.paths;
    if (paths[PATH_AV_INPUT].back_ms == BLOCKED || paths[PATH_AV_NODE].back_ms == BLOCKED ||
        paths[PATH_BUNDLE].back_ms == BLOCKED)
        return FAIL(error, "this heart has no retrograde conduction");
    paths[PATH_AV_NODE].back_ms =
        delay_ms - paths[PATH_AV_INPUT].back_ms - paths[PATH_BUNDLE].back_ms;
    return true;
}

static bool set_escape_rate(struct kind *kind, double rate, struct error *error)
{
    if (kind->tissue.paths[PATH_BUNDLE].origin == ORIGIN_TEST_PULSE)
        return FAIL(error, "a pulse generator has no escape rhythm");
    kind->tissue.automatic[NODE_VENTRICLE].cycle_ms = rate < LEAST_ESCAPE_RATE ? 0 : CYCLE_MS(rate);
    return true;
}

static bool set_block_every(struct kind *kind, double every, struct error *error)
{
    if (every != floor(every))
        return FAIL(error, "must be a whole number");
    for (size_t i = 0; i < PATH_COUNT; i++) {
        if (kind->tissue.paths[i].block_every) {
            kind->tissue.paths[i].block_every = (int)every;
            return true;
        }
    }
    return FAIL(error, "this heart has no SA or Mobitz II block");
}

static bool set_a_amplitude(struct kind *kind, double amplitude_mv, struct error *error)
{
    (void)error;
    kind->tissue.signals[ATRIUM].amplitude_mv = amplitude_mv;
    return true;
}

static bool set_v_amplitude(struct kind *kind, double amplitude_mv, struct error *error)
{
    (void)error;
    kind->tissue.signals[VENTRICLE].amplitude_mv = amplitude_mv;
    return true;
}

static const struct {
    struct heart_option about;
    bool (*set)(struct kind *kind, double value, struct error *error);
} options[] = {
    {{"heart_rate", "of the atria, or of the tachycardia that names the heart, /min", 10, 1000},
     set_rate},
    {{"heart_av_delay", "from atrium to ventricle when rested, ms", 90, 400}, set_av_delay},
    {{"heart_va_delay", "from ventricle back to atrium, ms", 120, 450}, set_va_delay},
    {{"heart_escape_rate", "of the ventricle left to itself, /min; 0 for none", 0, 100},
     set_escape_rate},
    {{"heart_block_every", "SA or Mobitz II block drops one beat in this many", 2, 20},
     set_block_every},
    {{"heart_a_amplitude", "at the atrial lead, mV", 0, 10}, set_a_amplitude},
    {{"heart_v_amplitude", "at the ventricular lead, mV", 0, 30}, set_v_amplitude},
};

const struct heart_option *heart_option_at(size_t index)
{
    return index < COUNT_OF(options) ? &options[index].about : NULL;
}

bool kind_set(struct kind *kind, const char *name, double value, struct error *error)
{
    char known[256] = "";
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        const struct heart_option *option = &options[i].about;
        if (strcmp(name, option->name) != 0) {
            text_append(known, sizeof known, "%s%s", i ? ", " : "", option->name);
            continue;
        }
        if (!(value >= option->least && value <= option->most))
            return FAIL(error, "%s: must be from %g to %g", name, option->least, option->most);
        if (options[i].set(kind, value, error))
            return true;
        error_prefix(error, "%s", name);
        return false;
    }
    return FAIL(error, "unknown heart option '%.64s': the options are %s", name, known);
}
