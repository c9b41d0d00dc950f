/* The status that goes to the broker. Beyond that of the API, it holds what a receiver needs who
 * has missed every message before it. It has ids and states only, no words of anyone's. */
#pragma once

#include "api/api.h"

/* The worst of the unresolved alerts are listed, and all are counted. */
#define HEARTBEAT_ALERTS_MAX 32

/* `db` is as for status_json. */
json_t *heartbeat_json(const struct api *api, struct db *db, const char *session, int status_s);
