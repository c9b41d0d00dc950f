#include "transports/mqtt/credentials.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>

#include "core/memory.h"
#include "core/text.h"
#include "core/timestamp.h"

#define DAY_S INT64_C(86400)

typedef STACK_OF(X509) certificate_list;

struct credentials {
    certificate_list *authorities; /* NULL for the system's */
    X509_STORE *trusted;
    X509 *certificate;
    certificate_list *intermediates;
    EVP_PKEY *key;
};

static certificate_list *read_certificates(const char *pem)
{
    BIO *text = BIO_new_mem_buf(pem, -1);
    certificate_list *list = sk_X509_new_null();
    for (X509 *next; (next = PEM_read_bio_X509(text, NULL, NULL, NULL));)
        sk_X509_push(list, next);
    BIO_free(text);
    return list;
}

static bool load_trusted(struct credentials *credentials, const char *pem, struct error *error)
{
    credentials->trusted = X509_STORE_new();
    if (!pem)
        return X509_STORE_set_default_paths(credentials->trusted) ||
               FAIL(error, "the system's authorities cannot be read");
    credentials->authorities = read_certificates(pem);
    int count = sk_X509_num(credentials->authorities);
    for (int i = 0; i < count; i++)
        X509_STORE_add_cert(credentials->trusted, sk_X509_value(credentials->authorities, i));
    return count > 0 || FAIL(error, "OpenSSL finds no certificate in ca_file");
}

static bool load_identity(struct credentials *credentials, const char *chain, const char *key,
                          struct error *error)
{
    credentials->intermediates = read_certificates(chain);
    credentials->certificate = sk_X509_shift(credentials->intermediates);
    /* Given none at all, OpenSSL would ask for one on the terminal. */
    char passphrase[] = "";
    BIO *text = BIO_new_mem_buf(key, -1);
    credentials->key = PEM_read_bio_PrivateKey(text, NULL, NULL, passphrase);
    BIO_free(text);
    SSL_CTX *trial = SSL_CTX_new(TLS_client_method());
    bool usable = trial && credentials->certificate && credentials->key &&
                  credentials_install(credentials, trial);
    SSL_CTX_free(trial);
    const char *reason = ERR_reason_error_string(ERR_peek_last_error());
    return usable || FAIL(error, "OpenSSL cannot use cert_file and key_file: %s",
                          reason ? reason : "it gives no reason");
}

struct credentials *credentials_new(const char *authorities, const char *chain, const char *key,
                                    struct error *error)
{
    struct credentials *credentials = memory_new(1, sizeof *credentials);
    bool loaded = load_trusted(credentials, authorities, error) &&
                  (!chain || load_identity(credentials, chain, key, error));
    ERR_clear_error();
    if (loaded)
        return credentials;
    credentials_free(credentials);
    return NULL;
}

void credentials_free(struct credentials *credentials)
{
    if (!credentials)
        return;
    sk_X509_pop_free(credentials->authorities, X509_free);
    X509_STORE_free(credentials->trusted);
    X509_free(credentials->certificate);
    sk_X509_pop_free(credentials->intermediates, X509_free);
    EVP_PKEY_free(credentials->key);
    free(credentials);
}

static bool same_certificate(const X509 *a, const X509 *b)
{
    return a && b ? X509_cmp(a, b) == 0 : a == b;
}

static bool same_list(const certificate_list *a, const certificate_list *b)
{
    bool same = sk_X509_num(a) == sk_X509_num(b);
    for (int i = 0; same && i < sk_X509_num(a); i++)
        same = same_certificate(sk_X509_value(a, i), sk_X509_value(b, i));
    return same;
}

bool credentials_equal(const struct credentials *a, const struct credentials *b)
{
    if (!a || !b)
        return a == b;
    return same_list(a->authorities, b->authorities) &&
           same_certificate(a->certificate, b->certificate) &&
           same_list(a->intermediates, b->intermediates);
}

const X509 *credentials_certificate(const struct credentials *credentials)
{
    return credentials->certificate;
}

int64_t credentials_expiry_us(const struct credentials *credentials)
{
    /* As a difference, since a time_t of 32 bits ends in 2038. */
    ASN1_TIME *epoch = ASN1_TIME_set(NULL, 0);
    int days = 0, seconds = 0;
    if (credentials->certificate)
        ASN1_TIME_diff(&days, &seconds, epoch, X509_get0_notAfter(credentials->certificate));
    ASN1_TIME_free(epoch);
    return (days * DAY_S + seconds) * US_PER_S;
}

void credentials_subject(const struct credentials *credentials, const char *part, char *text,
                         size_t size)
{
    text[0] = '\0';
    if (credentials->certificate)
        X509_NAME_get_text_by_NID(X509_get_subject_name(credentials->certificate), OBJ_sn2nid(part),
                                  text, (int)size);
    text_make_printable(text);
}

bool credentials_install(const struct credentials *credentials, SSL_CTX *context)
{
    return SSL_CTX_set1_verify_cert_store(context, credentials->trusted) &&
           (!credentials->certificate ||
            SSL_CTX_use_cert_and_key(context, credentials->certificate, credentials->key,
                                     credentials->intermediates, true));
}
