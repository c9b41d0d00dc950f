/* The headers that follow from a request as a whole: entity tags, the policy, and CORS. */
#pragma once

#include <microhttpd.h>

#include "core/base.h"

/* 32 hex digits in quotes. */
#define ETAG_SIZE 35

/* A page may use only what the gateway serves, may not be framed, and may make no markup from a
 * string. */
#define CONTENT_SECURITY_POLICY                                                                    \
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "                    \
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "            \
    "require-trusted-types-for 'script'; trusted-types 'none'"

void etag_make(const void *body, size_t size, char tag[ETAG_SIZE]);

/* `condition` is an If-None-Match header, or NULL. */
bool etag_matches(const char *tag, const char *condition);

/* `origins` has a blank between each two. `origin` may be NULL. */
bool cors_allows(const char *origins, const char *origin);

/* For an origin that is allowed. */
void cors_add_headers(struct MHD_Response *reply, const char *origin, bool preflight);
