#include "transports/mqtt/handshake.h"

#include <arpa/inet.h>
#include <errno.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>

#include "core/text.h"
#include "core/timestamp.h"

#define DATE_LENGTH 10
#define ALERT_NUMBER_MASK 0xff

static struct handshake *handshake_of(const SSL *ssl)
{
    return SSL_CTX_get_app_data(SSL_get_SSL_CTX(ssl));
}

static struct timestamp_text format_time(const ASN1_TIME *time)
{
    struct tm parts = {0};
    struct timestamp_text text = {""};
    if (!ASN1_TIME_to_tm(time, &parts) || !strftime(text.text, sizeof text.text, "%FT%RZ", &parts))
        text_copy(text.text, sizeof text.text, "an unreadable date");
    return text;
}

/* False when this machine's clock is within the certificate's dates. */
static bool explain_dates(struct error *refusal, const char *whose, const X509 *certificate)
{
    const ASN1_TIME *from = X509_get0_notBefore(certificate), *to = X509_get0_notAfter(certificate);
    struct timestamp_text now = timestamp_format(timestamp_now());
    if (X509_cmp_current_time(from) > 0)
        error_format(refusal,
                     "%s is not valid before %s, so this machine's clock, which says %.*s, is "
                     "probably wrong",
                     whose, format_time(from).text, DATE_LENGTH, now.text);
    else if (X509_cmp_current_time(to) < 0)
        error_format(refusal,
                     "%s expired at %s, if this machine's clock, which says %.*s, is right", whose,
                     format_time(to).text, DATE_LENGTH, now.text);
    else
        return false;
    return true;
}

static int on_verify(int passed, X509_STORE_CTX *store)
{
    if (passed)
        return passed;
    struct handshake *handshake =
        handshake_of(X509_STORE_CTX_get_ex_data(store, SSL_get_ex_data_X509_STORE_CTX_idx()));
    struct error *refusal = &handshake->refusal;
    const char *whose = X509_STORE_CTX_get_error_depth(store) == 0
                            ? "the broker's certificate"
                            : "the certificate of the broker's authority";
    int code = X509_STORE_CTX_get_error(store);
    error_format(refusal, "%s is refused: %s", whose, X509_verify_cert_error_string(code));
    switch (code) {
    case X509_V_ERR_CERT_NOT_YET_VALID:
    case X509_V_ERR_CERT_HAS_EXPIRED:
        explain_dates(refusal, whose, X509_STORE_CTX_get_current_cert(store));
        break;
    case X509_V_ERR_HOSTNAME_MISMATCH:
    case X509_V_ERR_IP_ADDRESS_MISMATCH:
        error_format(refusal, "%s is for another name than %s", whose, handshake->host);
        break;
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT:
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY:
    case X509_V_ERR_UNABLE_TO_VERIFY_LEAF_SIGNATURE:
    case X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT:
    case X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN:
    case X509_V_ERR_CERT_SIGNATURE_FAILURE:
        error_format(refusal, "the broker's certificate is from an unknown authority; see ca_file");
        break;
    default:
        break;
    }
    return passed;
}

static void explain_alert(struct handshake *handshake, int alert)
{
    struct error *refusal = &handshake->refusal;
    const X509 *own = credentials_certificate(handshake->credentials);
    const char *words = SSL_alert_desc_string_long(alert);
    if (!handshake->certificate_wanted)
        error_format(refusal, "the broker refused TLS: %s", words);
    else if (!own)
        error_format(refusal, "the broker wants a client certificate; see cert_file and key_file");
    else if (alert == SSL_AD_UNKNOWN_CA)
        error_format(refusal, "the broker does not know the authority of the client certificate");
    else if (alert == SSL_AD_CERTIFICATE_REVOKED)
        error_format(refusal, "the client certificate is revoked");
    else if (explain_dates(refusal, "the client certificate", own))
        return;
    else if (alert == SSL_AD_CERTIFICATE_EXPIRED)
        error_format(refusal, "the broker says that the client certificate expired, which by this "
                              "machine's clock it has not: a clock is wrong, or the broker's "
                              "revocation list has expired");
    else
        error_format(refusal, "the broker refused the client certificate: %s", words);
}

static bool is_numeric(const char *host)
{
    struct in6_addr address;
    return inet_pton(AF_INET, host, &address) == 1 || inet_pton(AF_INET6, host, &address) == 1;
}

/* Under TLS 1.3 a broker refuses a certificate after the handshake, and hangs up. If the login is
 * written just then, the failure of that must not keep the broker's reason from being read. */
static long put_off_failed_write(BIO *socket, int operation, const char *bytes, size_t size,
                                 int small, long large, int result,
                                 size_t *done) /* NOLINT(readability-non-const-parameter) */
{
    (void)bytes, (void)size, (void)small, (void)large, (void)done;
    if (operation == (BIO_CB_WRITE | BIO_CB_RETURN) && result <= 0 &&
        (errno == EPIPE || errno == ECONNRESET))
        BIO_set_retry_write(socket);
    return result;
}

static void on_progress(const SSL *ssl, int where, int value)
{
    struct handshake *handshake = handshake_of(ssl);
    int alert = value & ALERT_NUMBER_MASK;
    /* libmosquitto has put the numeric address here, which RFC 6066 forbids. */
    char *name = is_numeric(handshake->host) ? NULL : (char *)handshake->host;
    if (where & SSL_CB_HANDSHAKE_START)
        SSL_set_tlsext_host_name((SSL *)ssl, name);
    if (where & SSL_CB_HANDSHAKE_DONE) {
        handshake->finished = true;
        BIO_set_callback_ex(SSL_get_wbio(ssl), put_off_failed_write);
    }
    if ((where & SSL_CB_READ_ALERT) == SSL_CB_READ_ALERT && alert != SSL_AD_CLOSE_NOTIFY &&
        !handshake->refusal.message[0])
        explain_alert(handshake, alert);
}

static int on_certificate_request(SSL *ssl, void *context)
{
    (void)context;
    handshake_of(ssl)->certificate_wanted = true;
    return 1;
}

bool handshake_prepare(struct handshake *handshake, const struct credentials *credentials,
                       const char *host)
{
    SSL_CTX *context = SSL_CTX_new(TLS_client_method());
    *handshake = (struct handshake){.context = context, .credentials = credentials, .host = host};
    if (!context)
        return false;
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER, on_verify);
    SSL_CTX_set_info_callback(context, on_progress);
    SSL_CTX_set_cert_cb(context, on_certificate_request, NULL);
    SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION);
    X509_VERIFY_PARAM *wanted = SSL_CTX_get0_param(context);
    X509_VERIFY_PARAM_set_hostflags(wanted, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
    return SSL_CTX_set_app_data(context, handshake) &&
           SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION) &&
           (is_numeric(host) ? X509_VERIFY_PARAM_set1_ip_asc(wanted, host)
                             : X509_VERIFY_PARAM_set1_host(wanted, host, 0)) &&
           credentials_install(credentials, context);
}

void handshake_clear(struct handshake *handshake)
{
    SSL_CTX_free(handshake->context);
    handshake->context = NULL;
}
