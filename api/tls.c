#include "api/tls.h"

#include <gnutls/crypto.h>
#include <gnutls/x509.h>
#include <sodium.h>
#include <stdatomic.h>
#include <string.h>

#include "core/log.h"
#include "core/memory.h"
#include "core/timestamp.h"

/* Anyone can cause a refusal, and must not be able to fill the log. */
#define REFUSAL_LOG_EVERY_S 10

struct tls {
    atomic_int holders;
    gnutls_certificate_credentials_t credentials;
    bool asks_for_certificate;
};

/* Takes the place of the library's own, also for its calls to itself. That one makes a generator
 * for each thread and keeps it until the program ends (lib/random.c, as of 3.7), and every
 * connection here is a new thread. This draws on the kernel's generator, which suits any level. */
int gnutls_rnd(gnutls_rnd_level_t level, void *data, size_t len)
{
    (void)level;
    randombytes_buf(data, len);
    return GNUTLS_E_SUCCESS;
}

static gnutls_datum_t datum_of(const char *text)
{
    return (gnutls_datum_t){(unsigned char *)text, (unsigned)strlen(text)};
}

struct tls *tls_new(const char *chain, const char *key, const char *authorities,
                    struct error *error)
{
    struct tls *tls = tls_hold(memory_new(1, sizeof *tls));
    const gnutls_datum_t texts[] = {datum_of(chain), datum_of(key),
                                    datum_of(authorities ? authorities : "")};
    tls->asks_for_certificate = authorities != NULL;
    int code = gnutls_certificate_allocate_credentials(&tls->credentials);
    if (code >= 0)
        code = gnutls_certificate_set_x509_key_mem(tls->credentials, &texts[0], &texts[1],
                                                   GNUTLS_X509_FMT_PEM);
    if (code >= 0 && authorities)
        code =
            gnutls_certificate_set_x509_trust_mem(tls->credentials, &texts[2], GNUTLS_X509_FMT_PEM);
    if (code >= 0)
        return tls;
    error_format(error, "cannot set up TLS: %s", gnutls_strerror(code));
    tls_release(tls);
    return NULL;
}

struct tls *tls_hold(struct tls *tls)
{
    if (tls)
        tls->holders++;
    return tls;
}

void tls_release(struct tls *tls)
{
    if (!tls || --tls->holders > 0)
        return;
    if (tls->credentials)
        gnutls_certificate_free_credentials(tls->credentials);
    free(tls);
}

/* libmicrohttpd would only hang up, and leave both ends guessing. */
static int refuse(gnutls_session_t session, gnutls_alert_description_t alert, const char *why)
{
    static atomic_long quiet_until_s;
    long now_s = (long)(timestamp_monotonic() / US_PER_S), until_s = quiet_until_s;
    if (now_s >= until_s &&
        atomic_compare_exchange_strong(&quiet_until_s, &until_s, now_s + REFUSAL_LOG_EVERY_S))
        log_warning("refused a client: %s", why);
    gnutls_alert_send(session, GNUTLS_AL_FATAL, alert);
    return GNUTLS_E_CERTIFICATE_ERROR;
}

static int verify_client(gnutls_session_t session)
{
    gnutls_typed_vdata_st purpose = {.type = GNUTLS_DT_KEY_PURPOSE_OID,
                                     .data = (unsigned char *)GNUTLS_KP_TLS_WWW_CLIENT};
    unsigned count, faults = 0;
    bool modern = gnutls_protocol_get_version(session) == GNUTLS_TLS1_3;
    if (!gnutls_certificate_get_peers(session, &count))
        return refuse(session, modern ? GNUTLS_A_CERTIFICATE_REQUIRED : GNUTLS_A_HANDSHAKE_FAILURE,
                      "it showed no certificate");
    if (gnutls_certificate_verify_peers(session, &purpose, 1, &faults) == 0 && faults == 0)
        return 0;
    if (faults & GNUTLS_CERT_SIGNER_NOT_FOUND)
        return refuse(session, GNUTLS_A_UNKNOWN_CA, "its certificate is not from client_ca_file");
    if (faults & (GNUTLS_CERT_EXPIRED | GNUTLS_CERT_NOT_ACTIVATED))
        return refuse(session, GNUTLS_A_CERTIFICATE_EXPIRED,
                      "by this clock its certificate has expired, or is not yet valid");
    return refuse(session, GNUTLS_A_BAD_CERTIFICATE,
                  faults & GNUTLS_CERT_PURPOSE_MISMATCH ? "its certificate is not for a client"
                                                        : "its certificate does not verify");
}

// NOLINTBEGIN(readability-non-const-parameter): GnuTLS sets the type.
int tls_no_certificate(gnutls_session_t session, const struct gnutls_cert_retr_st *wanted,
                       gnutls_pcert_st **chain, unsigned *chain_length, gnutls_ocsp_data_st **ocsp,
                       unsigned *ocsp_length, gnutls_privkey_t *key, unsigned *flags)
{
    (void)session, (void)wanted, (void)chain, (void)chain_length;
    (void)ocsp, (void)ocsp_length, (void)key, (void)flags;
    return -1;
}
// NOLINTEND(readability-non-const-parameter)

bool tls_attach(const struct tls *tls, gnutls_session_t session)
{
    if (tls->asks_for_certificate) {
        /* Not REQUIRE, which would end the handshake before verify_client can say why. */
        gnutls_certificate_server_set_request(session, GNUTLS_CERT_REQUEST);
        gnutls_session_set_verify_function(session, verify_client);
    }
    return gnutls_credentials_set(session, GNUTLS_CRD_CERTIFICATE, tls->credentials) == 0;
}

bool tls_admits(const struct tls *tls, gnutls_session_t session)
{
    unsigned count;
    return !tls->asks_for_certificate || gnutls_certificate_get_peers(session, &count);
}
