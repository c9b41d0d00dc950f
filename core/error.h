/* A failure, in words meant for the user. Functions that can fail take one as their last argument
 * and return false or NULL once they have filled it. */
#pragma once

#include "core/base.h"

struct error {
    char message[512];
};

void error_format(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/* Puts "PREFIX: " before the message that is already there. */
void error_prefix(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);

static inline bool error_false(void)
{
    return false;
}

/* Fills the error and is false: `return FAIL(error, "...")`. */
#define FAIL(error, ...) (error_format(error, __VA_ARGS__), error_false())
