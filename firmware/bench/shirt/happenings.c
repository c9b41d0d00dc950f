#include "firmware/bench/shirt/happenings.h"

#include <string.h>
#include <strings.h>

#include "core/memory.h"
#include "core/text.h"

#define USUAL_SPO2_PERCENT 97
#define USUAL_BATTERY_PERCENT 90
#define USUAL_PRESS_MS 200

static const char *const names[HAPPENING_KIND_COUNT] = {
    [HAPPENING_OFF] = "off",
    [HAPPENING_BUTTON] = "button",
    [HAPPENING_SPO2] = "spo2",
    [HAPPENING_BATTERY] = "battery",
    [HAPPENING_OUT_OF_RANGE] = "out-of-range",
};

static bool parse_leads(const char *text, const struct wearer *wearer, uint8_t *leads,
                        struct error *error)
{
    char known[WEARABLE_LEADS_MAX * (NAME_SIZE + 1)] = "";
    const char *name;
    for (size_t i = 0; (name = wearer_lead_name(wearer, i)); i++) {
        text_append(known, sizeof known, " %s", name);
        if (!text || strcasecmp(text, name) == 0)
            *leads |= (uint8_t)(1U << i);
    }
    return *leads || FAIL(error, "there is no lead '%s', only%s", text, known);
}

static bool parse_value(const char *text, const struct wearer *wearer, struct happening *happening,
                        struct error *error)
{
    const char *name = names[happening->kind];
    int64_t percent;
    if (happening->kind == HAPPENING_OFF)
        return parse_leads(text, wearer, &happening->value, error);
    if (happening->kind != HAPPENING_SPO2 && happening->kind != HAPPENING_BATTERY)
        return !text || FAIL(error, "%s takes no value", name);
    if (!text || !text_to_integer(text, &percent) || percent < 0 || percent > 100)
        return FAIL(error, "%s takes 0 to 100 percent, as in %s:85@10", name, name);
    happening->value = (uint8_t)percent;
    return true;
}

bool happening_parse(const char *text, const struct wearer *wearer, struct happening *happening,
                     struct error *error)
{
    AUTO_FREE char *copy = memory_copy(text, strlen(text) + 1);
    char *when = copy;
    char *value = strsep(&when, "@");
    const char *name = strsep(&value, ":");
    *happening = (struct happening){0};
    while (happening->kind < HAPPENING_KIND_COUNT && strcmp(name, names[happening->kind]) != 0)
        happening->kind++;
    if (happening->kind == HAPPENING_KIND_COUNT)
        return FAIL(error, "unknown event '%s'; --help lists them", name);
    if (!when)
        return FAIL(error, "an event needs its time, as in %s@10", text);
    struct period *period = &happening->period;
    if (!period_parse(when, name, period, error))
        return false;
    if (happening->kind == HAPPENING_BUTTON && period->end_ms == FOREVER_MS)
        period->end_ms = period->start_ms + USUAL_PRESS_MS;
    return parse_value(value, wearer, happening, error);
}

static bool holds(const struct happening *happening, enum happening_kind kind, int64_t time_ms)
{
    return happening->kind == kind && time_ms >= happening->period.start_ms &&
           time_ms < happening->period.end_ms;
}

struct surroundings happenings_at(const struct happening *list, size_t count, int64_t time_ms)
{
    struct surroundings now = {.spo2_percent = USUAL_SPO2_PERCENT,
                               .battery_percent = USUAL_BATTERY_PERCENT};
    for (const struct happening *each = list; each < list + count; each++) {
        if (holds(each, HAPPENING_OFF, time_ms))
            now.leads_off |= each->value;
        if (holds(each, HAPPENING_SPO2, time_ms))
            now.spo2_percent = each->value;
        if (holds(each, HAPPENING_BATTERY, time_ms))
            now.battery_percent = each->value;
        now.button_down |= holds(each, HAPPENING_BUTTON, time_ms);
        now.out_of_range |= holds(each, HAPPENING_OUT_OF_RANGE, time_ms);
    }
    return now;
}
