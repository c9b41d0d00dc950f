#include "firmware/bench/rig/scenario.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "core/text.h"
#include "firmware/bench/rig/setting_text.h"

#define MS_PER_S 1000

struct scenario scenario_default(void)
{
    return (struct scenario){.settings = settings_nominal(), .seed = 1, .heart = "normal"};
}

static char *copy_of(const char *text)
{
    return memory_copy(text, strlen(text) + 1);
}

/* Ends the text at the first `mark`, and returns what followed it, or NULL. */
static char *cut(char *text, char mark)
{
    char *found = strchr(text, mark);
    if (found)
        *found++ = '\0';
    return found;
}

static bool parse_time(const char *text, int64_t *time_ms, struct error *error)
{
    double seconds;
    if (!text_to_number(text, &seconds) || seconds < 0 || seconds > SCENARIO_SECONDS_MAX)
        return FAIL(error, "a time is a number of seconds from 0 to %.0f, not '%s'",
                    SCENARIO_SECONDS_MAX, text);
    *time_ms = llround(seconds * MS_PER_S);
    return true;
}

/* At one instant a new kind goes first, since it brings its own options. These follow up their
 * table, so that the rate, which can depend on the delays, comes last however they were typed. */
static bool goes_before(const struct heart_change *a, const struct heart_change *b)
{
    return a->time_ms < b->time_ms || (a->time_ms == b->time_ms && a->rank > b->rank);
}

static bool add_heart_change(struct scenario *scenario, struct heart_change change,
                             const char *when, struct error *error)
{
    if (when && !parse_time(when, &change.time_ms, error))
        return false;
    if (change.kind && change.time_ms == 0) {
        scenario->heart = change.kind;
        return true;
    }
    if (scenario->heart_change_count == SCENARIO_HEART_CHANGES_MAX)
        return FAIL(error, "the heart can change at most %d times", SCENARIO_HEART_CHANGES_MAX);
    size_t place = scenario->heart_change_count++;
    for (; place > 0 && goes_before(&change, &scenario->heart_changes[place - 1]); place--)
        scenario->heart_changes[place] = scenario->heart_changes[place - 1];
    scenario->heart_changes[place] = change;
    return true;
}

bool scenario_heart(struct scenario *scenario, const char *text, struct error *error)
{
    AUTO_FREE char *name = copy_of(text);
    const char *when = cut(name, '@');
    const struct heart_kind *kind;
    for (size_t i = 0; (kind = heart_kind_at(i)); i++)
        if (strcmp(name, kind->name) == 0)
            return add_heart_change(
                scenario, (struct heart_change){.kind = kind->name, .rank = SIZE_MAX}, when, error);
    return FAIL(error, "unknown heart '%s'; `pacegate-sim hearts` lists them", name);
}

static bool set_heart_option(struct scenario *scenario, size_t index, char *value,
                             struct error *error)
{
    const struct heart_option *option = heart_option_at(index);
    const char *when = cut(value, '@');
    struct heart_change change = {.option = option->name, .rank = index};
    if (!text_to_number(value, &change.value) || change.value < option->least ||
        change.value > option->most)
        return FAIL(error, "%s takes %g to %g, not '%s'", option->name, option->least, option->most,
                    value);
    return add_heart_change(scenario, change, when, error);
}

bool scenario_set(struct scenario *scenario, const char *text, struct error *error)
{
    AUTO_FREE char *name = copy_of(text);
    char *value = cut(name, '=');
    if (!value)
        return FAIL(error, "a setting is NAME=VALUE, not '%s'", text);
    for (enum setting setting = 0; setting < SETTING_COUNT; setting++)
        if (strcmp(name, setting_specs[setting].name) == 0)
            return setting_parse(setting, value, &scenario->settings.values[setting], error);
    const struct heart_option *option;
    for (size_t i = 0; (option = heart_option_at(i)); i++)
        if (strcmp(name, option->name) == 0)
            return set_heart_option(scenario, i, value, error);
    return FAIL(error, "unknown setting '%s'; `pacegate-sim settings` lists them", name);
}

static bool parse_fault_name(char *name, struct fault *fault, struct error *error)
{
    static const char *const lead_names[CHAMBER_COUNT] = {"atrial", "ventricular"};
    const char *lead = cut(name, ':');
    for (size_t i = 0; (fault->kind = fault_kind_at(i)) && strcmp(name, fault->kind->name) != 0;)
        i++;
    if (!fault->kind)
        return FAIL(error, "unknown fault '%s'; `pacegate-sim faults` lists them", name);
    if (!lead)
        return true;
    if (!fault->kind->of_one_lead)
        return FAIL(error, "%s takes no lead", name);
    int index = text_index(lead, lead_names, CHAMBER_COUNT);
    if (index < 0)
        return FAIL(error, "a lead is 'atrial' or 'ventricular', not '%s'", lead);
    fault->lead = (enum chamber)index;
    return true;
}

bool period_parse(const char *text, const char *what, struct period *period, struct error *error)
{
    AUTO_FREE char *start = memory_copy(text, strlen(text) + 1);
    const char *duration = *start ? cut(start + 1, '+') : NULL;
    const char *end = *start && !duration ? cut(start + 1, '-') : duration;
    period->end_ms = FOREVER_MS;
    if (!parse_time(start, &period->start_ms, error) ||
        (end && !parse_time(end, &period->end_ms, error)))
        return false;
    if (duration)
        period->end_ms += period->start_ms;
    return period->end_ms > period->start_ms || FAIL(error, "%s must end after it starts", what);
}

static bool parse_fault_time(const char *text, struct fault *fault, struct error *error)
{
    struct period period;
    if (!period_parse(text, fault->kind->name, &period, error))
        return false;
    fault->start_ms = period.start_ms;
    fault->end_ms = period.end_ms;
    return !fault->kind->momentary || period.end_ms == FOREVER_MS ||
           FAIL(error, "%s happens at one moment, and takes no end", fault->kind->name);
}

bool scenario_fault(struct scenario *scenario, const char *text, struct error *error)
{
    AUTO_FREE char *name = copy_of(text);
    char *when = cut(name, '@');
    struct fault fault = {.end_ms = FOREVER_MS, .lead = CHAMBER_COUNT};
    if (!parse_fault_name(name, &fault, error))
        return false;
    if (!when)
        return FAIL(error, "say when the fault starts, as in %s@10", text);
    if (!parse_fault_time(when, &fault, error))
        return false;
    if (scenario->fault_count == SCENARIO_FAULTS_MAX)
        return FAIL(error, "there can be at most %d faults", SCENARIO_FAULTS_MAX);
    scenario->faults[scenario->fault_count++] = fault;
    return true;
}

bool heart_change_apply(const struct heart_change *change, struct heart *heart, struct error *error)
{
    return change->kind ? heart_become(heart, change->kind, error)
                        : heart_set(heart, change->option, change->value, error);
}

static void ignore_activation(void *context, const struct activation *activation)
{
    (void)context, (void)activation;
}

bool scenario_check(const struct scenario *scenario, struct error *error)
{
    struct refusal refusal = settings_check(&scenario->settings);
    if (refusal.reason)
        return FAIL(
            error, "%s, at %s, %s", setting_specs[refusal.setting].name,
            setting_format(refusal.setting, scenario->settings.values[refusal.setting]).text,
            refusal.reason);
    /* A rehearsal, so that no change can fail in the middle of a run. */
    struct heart *heart =
        heart_new(scenario->heart, scenario->seed, ignore_activation, NULL, error);
    if (!heart)
        return false;
    bool possible = true;
    for (size_t i = 0; possible && i < scenario->heart_change_count; i++)
        possible = heart_change_apply(&scenario->heart_changes[i], heart, error);
    heart_free(heart);
    return possible;
}
