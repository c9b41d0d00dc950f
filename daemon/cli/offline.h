/* Answers from the database with the API's own handlers, for when no daemon runs. */
#pragma once

#include "config/config.h"
#include "daemon/cli/exchange.h"

struct offline;

/* `config` must outlive it. */
struct offline *offline_open(const struct config *config, struct error *error) MUST_USE;
void offline_close(struct offline *offline);

bool offline_exchange(struct offline *offline, const struct client_request *request,
                      struct client_reply *reply, struct error *error) MUST_USE;
