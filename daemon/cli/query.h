/* The whole of a command that takes only --json, and shows the answer of one route. */
#pragma once

#include "daemon/cli/client.h"

/* Returns the exit status. */
int query_run(const struct invocation *invocation, enum client_need need, const char *path,
              void (*show)(const struct client *, json_t *answer, bool json));
