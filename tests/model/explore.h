/* Visits every state that a model can reach, then searches them for a cycle of stalling steps. */
#pragma once

#include "tests/model/model.h"

struct exploration {
    size_t states;
    const char *violation; /* NULL when every property holds */
};

/* Prints a counter-example, if there is one, as a marker trace. */
struct exploration explore(const struct model *model, FILE *out);
