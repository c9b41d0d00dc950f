/* A device's own settings, such as a pacemaker's mode and rates, as named values. */
#pragma once

#include "core/base.h"

#define PARAMETERS_MAX 40

struct parameter {
    char name[32];
    char word[16]; /* the value when it is a word, such as "VVI"; otherwise empty */
    double number;
};

struct parameters {
    size_t count;
    struct parameter items[PARAMETERS_MAX];
};

/* These replace the value of that name, or add it. */
void parameters_set_number(struct parameters *parameters, const char *name, double number);
void parameters_set_word(struct parameters *parameters, const char *name, const char *word);

/* NULL when there is none of that name. */
const struct parameter *parameters_find(const struct parameters *parameters, const char *name);

#define RANGE_WORDS_MAX 32

/* The values that a device takes for one parameter. */
struct parameter_range {
    char name[32];
    char unit[8];
    double least, most, step; /* `step` is 0 where any value between will do */
    bool numeric;             /* whether it takes numbers at all */
    size_t word_count;        /* the words that it takes, as "VVI" or "off" */
    char words[RANGE_WORDS_MAX][16];
    uint32_t modes; /* a bit for each word of "mode" in which it has an effect */
};

struct parameter_ranges {
    size_t count;
    struct parameter_range items[PARAMETERS_MAX];
};

bool parameter_equal(const struct parameter *a, const struct parameter *b);
bool parameters_equal(const struct parameters *a, const struct parameters *b);
