/* The API's certificate files as the daemon holds them. */
#pragma once

#include <jansson.h>

#include "api/tls.h"
#include "config/tls_files.h"

struct https {
    struct tls_files files;
    struct tls *tls; /* NULL for plain HTTP */
};

/* At the start, with no `former`, dates are no obstacle: the clock may not be set yet, and
 * monitoring matters more. On a reload, a file that has changed must be in date.
 * Clear `https` in either case. */
bool https_load(struct https *https, const struct api_tls_config *config,
                const struct https *former, struct error *error) MUST_USE;
void https_clear(struct https *https);
#define AUTO_HTTPS CLEANUP(https_clear) struct https

/* True when connections that were made under one may go on under the other. */
bool https_admit_alike(const struct https *one, const struct https *other);

/* Logs a certificate that is out of date or near its end. */
void https_remind(const struct https *https);
/* The status's `tls`. */
json_t *https_describe(const struct https *https);
