#include "core/parameters.h"

#include <assert.h>
#include <string.h>

#include "core/text.h"

const struct parameter *parameters_find(const struct parameters *parameters, const char *name)
{
    for (size_t i = 0; i < parameters->count; i++)
        if (strcmp(parameters->items[i].name, name) == 0)
            return &parameters->items[i];
    return NULL;
}

static struct parameter *cleared_slot(struct parameters *parameters, const char *name)
{
    const struct parameter *found = parameters_find(parameters, name);
    size_t index = found ? (size_t)(found - parameters->items) : parameters->count++;
    assert(index < PARAMETERS_MAX);
    struct parameter fresh = {0};
    text_copy(fresh.name, sizeof fresh.name, name);
    parameters->items[index] = fresh;
    return &parameters->items[index];
}

void parameters_set_number(struct parameters *parameters, const char *name, double number)
{
    cleared_slot(parameters, name)->number = number;
}

void parameters_set_word(struct parameters *parameters, const char *name, const char *word)
{
    struct parameter *slot = cleared_slot(parameters, name);
    text_copy(slot->word, sizeof slot->word, word);
}

bool parameter_equal(const struct parameter *a, const struct parameter *b)
{
    return a && b && a->number == b->number && strcmp(a->word, b->word) == 0;
}

bool parameters_equal(const struct parameters *a, const struct parameters *b)
{
    for (size_t i = 0; i < a->count; i++)
        if (!parameter_equal(&a->items[i], parameters_find(b, a->items[i].name)))
            return false;
    return a->count == b->count;
}
