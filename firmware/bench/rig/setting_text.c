#include "firmware/bench/rig/setting_text.h"

#include <math.h>
#include <strings.h>

#include "core/text.h"

#define OFF "off"
/* Far below any step, and far above a double's rounding. */
#define WHOLE_TOLERANCE 1e-6

static double stated(const struct setting_spec *spec, uint16_t value)
{
    return (double)value / spec->scale;
}

struct setting_text setting_format(enum setting setting, uint16_t value)
{
    const struct setting_spec *spec = &setting_specs[setting];
    struct setting_text out;
    if (spec->words)
        text_copy(out.text, sizeof out.text, spec->words[value]);
    else if (spec->may_be_off && value == 0)
        text_copy(out.text, sizeof out.text, OFF);
    else
        text_format(out.text, sizeof out.text, "%g", stated(spec, value));
    return out;
}

struct setting_text setting_range(enum setting setting)
{
    const struct setting_spec *spec = &setting_specs[setting];
    struct setting_text out = {""};
    if (spec->words) {
        for (size_t i = 0; i <= spec->most; i++)
            text_append(out.text, sizeof out.text, "%s%s", i ? ", " : "", spec->words[i]);
        return out;
    }
    text_format(out.text, sizeof out.text, "%s%g to %g%s%s", spec->may_be_off ? OFF ", or " : "",
                stated(spec, spec->least), stated(spec, spec->most), *spec->unit ? " " : "",
                spec->unit);
    if (spec->step != spec->scale)
        text_append(out.text, sizeof out.text, " in steps of %g", stated(spec, spec->step));
    return out;
}

static bool parse_word(const struct setting_spec *spec, const char *text, uint16_t *value)
{
    for (*value = 0; *value <= spec->most; ++*value)
        if (strcasecmp(text, spec->words[*value]) == 0)
            return true;
    return false;
}

static bool parse_number(const struct setting_spec *spec, const char *text, uint16_t *value)
{
    double number = 0;
    if (!(spec->may_be_off && strcasecmp(text, OFF) == 0) && !text_to_number(text, &number))
        return false;
    double held = round(number * spec->scale);
    if (fabs(number * spec->scale - held) > WHOLE_TOLERANCE || held < 0 || held > spec->most)
        return false;
    *value = (uint16_t)held;
    return (spec->may_be_off && *value == 0) ||
           (*value >= spec->least && (*value - spec->least) % spec->step == 0);
}

bool setting_parse(enum setting setting, const char *text, uint16_t *value, struct error *error)
{
    const struct setting_spec *spec = &setting_specs[setting];
    uint16_t parsed;
    if (!(spec->words ? parse_word : parse_number)(spec, text, &parsed))
        return FAIL(error, "%s takes %s, not '%s'", spec->name, setting_range(setting).text, text);
    *value = parsed;
    return true;
}
