/* Values as people type them. An error says what is wrong, and the caller adds the key. */
#pragma once

#include "core/error.h"
#include "core/signal.h"

/* Copies text that fits, and zeroes the rest of `to`. */
bool value_text(const char *text, char *to, size_t size, struct error *error) MUST_USE;

/* The same for a path, which is made absolute from `folder`. */
bool value_path(const char *text, const char *folder, char *to, size_t size,
                struct error *error) MUST_USE;

bool value_switch(const char *text, bool *on, struct error *error) MUST_USE;

/* Takes a decimal comma, unless it could also be a mark for thousands. */
bool value_number(const char *text, double least, double most, double *number,
                  struct error *error) MUST_USE;
bool value_integer(const char *text, int32_t least, int32_t most, int32_t *integer,
                   struct error *error) MUST_USE;

struct value_list {
    size_t count;
    const char *items[CHANNELS_MAX];
};

/* Splits `text` in place at each `separator`. */
bool value_split(char *text, const char *separator, struct value_list *list,
                 struct error *error) MUST_USE;

/* Splits `text` in place into one number for each channel, repeating a single one. */
bool value_for_each_channel(char *text, size_t channel_count, bool fractional,
                            struct value_list *list, struct error *error) MUST_USE;
