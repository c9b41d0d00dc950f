/* Ranges and requests to program a device, as JSON. Every result is a new reference. */
#pragma once

#include <jansson.h>

#include "core/programming.h"

json_t *json_ranges(const struct parameter_ranges *ranges);

/* [{"name", "from", "to"}] for each of `to` that `from` holds differently. */
json_t *json_difference(const struct parameters *from, const struct parameters *to);

json_t *json_programming(const struct programming *request, int64_t now_monotonic_us);

/* Reads an object of numbers and words. The error starts with the name at fault. */
bool json_read_parameters(json_t *object, struct parameters *values, struct error *error) MUST_USE;
