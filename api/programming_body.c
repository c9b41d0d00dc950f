#include "api/programming_body.h"

#include <string.h>

#include "formats/json_programming.h"

#define CHOICES "settings, preset, previous or emergency"

static bool read_preset(const char *name, struct programming_body *body, struct error *error)
{
    error_format(error, "preset: give one of ");
    for (size_t i = 0; i < preset_count; i++) {
        body->preset = &presets[i];
        if (name && strcmp(name, presets[i].name) == 0)
            return true;
        text_append(error->message, sizeof error->message, "%s%s", i ? ", " : "", presets[i].name);
    }
    return false;
}

bool programming_body_read(json_t *object, struct programming_body *body, struct error *error)
{
    const char *name;
    json_t *value;
    json_object_foreach(object, name, value)
    {
        int kind = text_index(name, programming_kind_names, PROGRAMMING_KIND_COUNT);
        if (kind < 0)
            return FAIL(error, "%.40s: there is no such field; give " CHOICES, name);
        body->kind = (enum programming_kind)kind;
    }
    if (json_object_size(object) != 1)
        return FAIL(error, "body: give exactly one of " CHOICES);
    name = programming_kind_names[body->kind];
    value = json_object_get(object, name);
    if (body->kind == PROGRAM_PRESET)
        return read_preset(json_string_value(value), body, error);
    if (body->kind != PROGRAM_SETTINGS)
        return json_is_true(value) || FAIL(error, "%s: it can only be true", name);
    if (json_object_size(value) == 0)
        return FAIL(error, "settings: give an object such as {\"lrl\": 70}");
    return json_read_parameters(value, &body->settings, error);
}
