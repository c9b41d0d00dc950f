/* The headers that follow from a request as a whole: entity tags, and those of CORS. */
#pragma once

#include <microhttpd.h>

#include "core/base.h"

/* 32 hex digits in quotes. */
#define ETAG_SIZE 35

void etag_make(const void *body, size_t size, char tag[ETAG_SIZE]);

/* `condition` is an If-None-Match header, or NULL. */
bool etag_matches(const char *tag, const char *condition);

/* `origins` has a blank between each two. `origin` may be NULL. */
bool cors_allows(const char *origins, const char *origin);

/* For an origin that is allowed. */
void cors_add_headers(struct MHD_Response *reply, const char *origin, bool preflight);
