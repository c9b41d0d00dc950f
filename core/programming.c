#include "core/programming.h"

#include <math.h>
#include <string.h>

/* Far below any step, and above the error of a float32 that holds a voltage or a width. */
#define TOLERANCE 1e-5
#define MS_PER_MIN 60000

const char *const programming_kind_names[] = {
    [PROGRAM_SETTINGS] = "settings",
    [PROGRAM_PRESET] = "preset",
    [PROGRAM_PREVIOUS] = "previous",
    [PROGRAM_EMERGENCY] = "emergency",
};

const char *const programming_state_names[] = {
    [PROGRAMMING_PROPOSED] = "proposed",     [PROGRAMMING_EXPIRED] = "expired",
    [PROGRAMMING_SENDING] = "sending",       [PROGRAMMING_APPLIED] = "applied",
    [PROGRAMMING_MISMATCH] = "mismatch",     [PROGRAMMING_UNANSWERED] = "unanswered",
    [PROGRAMMING_REFUSED] = "refused",       [PROGRAMMING_NOT_SENT] = "not_sent",
    [PROGRAMMING_SUPERSEDED] = "superseded",
};

#define VALUES(...) ((const struct parameter[]){__VA_ARGS__, {"", "", 0}})

/* None lowers an output or changes a sensitivity: those depend on the patient's own thresholds. */
const struct preset presets[] = {
    {"dual-chamber", "track the atrium and pace both chambers",
     VALUES({"mode", "DDD", 0}, {"lrl", "", 60}, {"url", "", 120}, {"av_delay", "", 150})},
    {"ventricular", "pace the ventricle on demand", VALUES({"mode", "VVI", 0}, {"lrl", "", 60})},
    {"ventricular-adaptive", "pace the ventricle on demand, faster with activity",
     VALUES({"mode", "VVIR", 0}, {"lrl", "", 60}, {"url", "", 120}, {"msr", "", 120})},
    {"atrial", "pace the atrium on demand; needs sound AV conduction",
     VALUES({"mode", "AAI", 0}, {"lrl", "", 60})},
    {"asynchronous", "pace the ventricle whatever is sensed, as under interference",
     VALUES({"mode", "VOO", 0}, {"lrl", "", 80})},
};
const size_t preset_count = COUNT_OF(presets);

const struct preset emergency_preset = {
    "emergency", "emergency VVI; the device returns all else to its nominal values",
    VALUES({"mode", "VVI", 0}, {"lrl", "", 65}, {"v_amplitude", "", 5}, {"vrp", "", 320},
           {"v_sensitivity", "", 1.5})};

const struct parameter_range *ranges_find(const struct parameter_ranges *ranges, const char *name)
{
    for (size_t i = 0; i < ranges->count; i++)
        if (strcmp(ranges->items[i].name, name) == 0)
            return &ranges->items[i];
    return NULL;
}

struct parameters preset_values(const struct preset *preset, const struct parameter_ranges *ranges)
{
    struct parameters values = {0};
    for (const struct parameter *value = preset->values; value->name[0]; value++)
        if (ranges_find(ranges, value->name))
            values.items[values.count++] = *value;
    return values;
}

static void append_value(char *text, size_t size, const struct parameter *value)
{
    if (value->word[0])
        text_append(text, size, "%s", value->word);
    else
        text_append(text, size, "%.10g", value->number);
}

static int word_index(const struct parameter_range *range, const char *word)
{
    for (size_t i = 0; i < range->word_count; i++)
        if (strcmp(range->words[i], word) == 0)
            return (int)i;
    return -1;
}

static bool in_range(const struct parameter_range *range, const struct parameter *value)
{
    if (value->word[0])
        return word_index(range, value->word) >= 0;
    return range->numeric && value->number >= range->least && value->number <= range->most &&
           (range->step == 0 ||
            fabs(remainder(value->number - range->least, range->step)) < TOLERANCE / 2);
}

static bool admit(const struct parameter_ranges *ranges, const struct parameter *value,
                  struct error *error)
{
    const struct parameter_range *range = ranges_find(ranges, value->name);
    if (!range)
        return FAIL(error, "%s: this device has no such parameter", value->name);
    if (in_range(range, value))
        return true;
    char *text = error->message;
    const size_t size = sizeof error->message;
    error_format(error, "%s: this device takes ", value->name);
    for (size_t i = 0; i < range->word_count; i++)
        text_append(text, size, "%s, ", range->words[i]);
    if (range->numeric) {
        text_append(text, size, "%g to %g%s%s", range->least, range->most,
                    range->unit[0] ? " " : "", range->unit);
        if (range->step > 0)
            text_append(text, size, " in steps of %g", range->step);
        text_append(text, size, ", ");
    }
    text_append(text, size, value->word[0] ? "not the word " : "not ");
    append_value(text, size, value);
    return false;
}

bool ranges_admit(const struct parameter_ranges *ranges, const struct parameters *values,
                  struct error *error)
{
    for (size_t i = 0; i < values->count; i++)
        if (!admit(ranges, &values->items[i], error))
            return false;
    return true;
}

/* 0 unless the parameter is a number that has an effect in the settings' mode. */
static double in_effect(const struct parameter_ranges *ranges, const struct parameters *settings,
                        const char *name)
{
    const struct parameter_range *modes = ranges_find(ranges, "mode");
    const struct parameter_range *range = ranges_find(ranges, name);
    const struct parameter *mode = parameters_find(settings, "mode");
    const struct parameter *value = parameters_find(settings, name);
    int bit = modes && mode ? word_index(modes, mode->word) : -1;
    return bit >= 0 && range && value && (range->modes >> bit & 1) ? value->number : 0;
}

/* What no pacemaker can do. A device that cannot refuse would make something else of it. */
static bool is_coherent(const struct parameter_ranges *ranges, const struct parameters *settings,
                        struct error *error)
{
    static const char *const upper_rates[] = {"url", "msr"};
    static const char *const refractory_periods[] = {"arp", "vrp", "pvarp"};
    double lrl = in_effect(ranges, settings, "lrl");
    for (size_t i = 0; i < COUNT_OF(upper_rates); i++) {
        double rate = in_effect(ranges, settings, upper_rates[i]);
        if (rate > 0 && rate < lrl)
            return FAIL(error, "%s: %g is below lrl, %g", upper_rates[i], rate, lrl);
    }
    for (size_t i = 0; i < COUNT_OF(refractory_periods); i++) {
        double period_ms = in_effect(ranges, settings, refractory_periods[i]);
        if (lrl > 0 && period_ms >= floor(MS_PER_MIN / lrl))
            return FAIL(error, "%s: %g ms fills the whole interval of lrl, %g",
                        refractory_periods[i], period_ms, lrl);
    }
    return true;
}

bool programming_compose(const struct parameter_ranges *ranges, const struct parameters *present,
                         const struct parameters *changes, struct parameters *wanted,
                         struct error *error)
{
    *wanted = *present;
    for (size_t i = 0; i < changes->count; i++) {
        const struct parameter *change = &changes->items[i];
        const struct parameter *former = parameters_find(present, change->name);
        if (parameter_agrees(former, change))
            continue;
        if (!admit(ranges, change, error))
            return false;
        if (!former)
            return FAIL(error, "%s: the device does not report it", change->name);
        wanted->items[former - present->items] = *change;
    }
    return is_coherent(ranges, wanted, error);
}

bool parameter_agrees(const struct parameter *a, const struct parameter *b)
{
    return a && b && fabs(a->number - b->number) < TOLERANCE && strcmp(a->word, b->word) == 0;
}

bool parameters_hold(const struct parameters *settings, const struct parameters *values)
{
    for (size_t i = 0; i < values->count; i++)
        if (!parameter_agrees(&values->items[i], parameters_find(settings, values->items[i].name)))
            return false;
    return true;
}

void parameters_describe_change(const struct parameters *settings, const char *label,
                                const struct parameters *others, char *text, size_t size)
{
    const char *separator = "";
    for (size_t i = 0; i < settings->count; i++) {
        const struct parameter *value = &settings->items[i];
        const struct parameter *other = parameters_find(others, value->name);
        if (!other || parameter_agrees(value, other))
            continue;
        text_append(text, size, "%s%s ", separator, value->name);
        append_value(text, size, value);
        text_append(text, size, " (%s ", label);
        append_value(text, size, other);
        text_append(text, size, ")");
        separator = ", ";
    }
}
