/* Reading and printing the API's JSON. Any object may be NULL, and any field absent. */
#pragma once

#include <jansson.h>
#include <stdio.h>
#include <string.h>

#include "core/memory.h"
#include "formats/json_records.h"

/* NULL unless it is a string. */
static inline const char *field_text(const json_t *object, const char *name)
{
    return json_string_value(json_object_get(object, name));
}

/* 0 unless it is a number. */
static inline double field_number(const json_t *object, const char *name)
{
    return json_number_value(json_object_get(object, name));
}

static inline bool field_true(const json_t *object, const char *name)
{
    return json_is_true(json_object_get(object, name));
}

static inline bool field_is(const json_t *object, const char *name, const char *text)
{
    const char *value = field_text(object, name);
    return value && strcmp(value, text) == 0;
}

/* As one line on standard output. */
static inline void fields_print(json_t *object)
{
    AUTO_FREE char *text = json_into_text(json_incref(object));
    puts(text);
}
