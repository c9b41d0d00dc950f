/* Hands an answer's body to libmicrohttpd. */
#pragma once

#include <microhttpd.h>

#include "api/api.h"
#include "api/seats.h"

/* Takes over the text or the stream. A stream tells `seat` whose turn it is. NULL on failure. */
struct MHD_Response *body_take(struct response *response, struct seat *seat) MUST_USE;
