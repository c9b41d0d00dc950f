/* A server's certificate and key, and whom it asks of its clients. Each connection holds on to
 * those that it began with, so they can be replaced while it lasts. For any thread. */
#pragma once

#include <gnutls/abstract.h>

#include "core/error.h"

/* TLS 1.2 and 1.3, with forward secrecy and authenticated ciphers alone. */
#define TLS_PRIORITIES                                                                             \
    "NORMAL:-VERS-ALL:+VERS-TLS1.3:+VERS-TLS1.2:-KX-ALL:+ECDHE-ECDSA:+ECDHE-RSA:-CIPHER-ALL:"      \
    "+CHACHA20-POLY1305:+AES-256-GCM:+AES-128-GCM"

/* From PEM texts. Unless `authorities` is NULL, a client needs a certificate from one of them. */
struct tls *tls_new(const char *chain, const char *key, const char *authorities,
                    struct error *error) MUST_USE;
/* Both take NULL. The last release frees it. */
struct tls *tls_hold(struct tls *tls);
void tls_release(struct tls *tls);

/* Fails the handshake of a session that was not given to tls_attach. */
gnutls_certificate_retrieve_function3 tls_no_certificate;

/* Before the handshake. The session needs `tls` until it ends. */
bool tls_attach(const struct tls *tls, gnutls_session_t session) MUST_USE;
/* After it: false if a client certificate is needed and none was shown. */
bool tls_admits(const struct tls *tls, gnutls_session_t session) MUST_USE;
