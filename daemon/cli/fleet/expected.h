/* The list of gateways that a clinic expects to hear: an id at the start of each line, up to a
 * blank, comma or semicolon. Empty lines and those that begin with '#' are passed over, and so
 * are a table's title and heading, before the first id. */
#pragma once

#include "daemon/cli/fleet/model.h"

bool expected_load(struct fleet *fleet, const char *path, size_t *count,
                   struct error *error) MUST_USE;
