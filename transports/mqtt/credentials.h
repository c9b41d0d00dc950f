/* Whom a client trusts and who it is. They are held in memory, so that a half-finished renewal on
 * disk cannot spoil a reconnection. Any thread may use them. */
#pragma once

#include <openssl/types.h>

#include "core/error.h"

struct credentials;

/* From PEM text. NULL `authorities` means the system's; the other two are both given or both NULL.
 * Dates are not judged here, since the clock may be wrong. */
struct credentials *credentials_new(const char *authorities, const char *chain, const char *key,
                                    struct error *error) MUST_USE;
void credentials_free(struct credentials *credentials);

/* True when both hold the same certificates, or both are NULL. */
bool credentials_equal(const struct credentials *a, const struct credentials *b);

/* The client's own certificate, or NULL. */
const X509 *credentials_certificate(const struct credentials *credentials);

/* When that certificate ends; 0 without one. */
int64_t credentials_expiry_us(const struct credentials *credentials);

/* Writes a part of that certificate's subject, such as "CN": empty when there is none. */
void credentials_subject(const struct credentials *credentials, const char *part, char *text,
                         size_t size);

bool credentials_install(const struct credentials *credentials, SSL_CTX *context) MUST_USE;
