/* What a client may ask to have programmed. */
#pragma once

#include <jansson.h>

#include "core/programming.h"

struct programming_body {
    enum programming_kind kind;
    struct parameters settings;  /* for PROGRAM_SETTINGS */
    const struct preset *preset; /* for PROGRAM_PRESET */
};

/* The error starts with the field at fault, or with "body". */
bool programming_body_read(json_t *object, struct programming_body *body,
                           struct error *error) MUST_USE;
