/* Asks a running daemon, in HTTP. */
#pragma once

#include "core/error.h"
#include "daemon/cli/exchange.h"

/* A connection from control_connect carries one exchange. The caller closes it. */
bool online_exchange(int connection, const struct client_request *request,
                     struct client_reply *reply, struct error *error) MUST_USE;
