#include "config/tls_files.h"

#include <errno.h>
#include <gnutls/x509.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/decode.h"

#define DAY_US (86400 * US_PER_S)

static gnutls_datum_t datum_of(const struct pem_file *file)
{
    return (gnutls_datum_t){(unsigned char *)file->text, (unsigned)strlen(file->text)};
}

static bool read_text(struct pem_file *file, const char *path, struct error *error)
{
    struct stat status;
    text_copy(file->path, sizeof file->path, path);
    if (stat(path, &status) != 0 || access(path, R_OK) != 0)
        return FAIL(error, "%s cannot be read: %s", path, strerror(errno));
    /* Reading a pipe could block for ever. */
    if (!S_ISREG(status.st_mode))
        return FAIL(error, "%s is not a file", path);
    file->text = decode_file(path, error);
    return file->text ||
           FAIL(error, "%s is not PEM text of at most %zu bytes; openssl converts DER and PKCS #12",
                path, DECODE_SIZE_MAX);
}

static struct span life_of(gnutls_x509_crt_t certificate)
{
    /* -1 stands for an end that is not defined, or too far off for a time_t. */
    int64_t end_s = gnutls_x509_crt_get_expiration_time(certificate);
    return (struct span){gnutls_x509_crt_get_activation_time(certificate) * US_PER_S,
                         end_s == -1 ? INT32_MAX * US_PER_S : end_s * US_PER_S};
}

static struct span overlap(struct span a, struct span b)
{
    return (struct span){MAX(a.start_us, b.start_us), MIN(a.end_us, b.end_us)};
}

static struct span hull(struct span a, struct span b)
{
    return (struct span){MIN(a.start_us, b.start_us), MAX(a.end_us, b.end_us)};
}

static bool read_certificates(struct pem_file *file, const char *path,
                              struct span (*join)(struct span, struct span), struct error *error)
{
    if (!read_text(file, path, error))
        return false;
    if (!strstr(file->text, "CERTIFICATE-----"))
        return FAIL(error, "%s holds no certificate: it has no line 'BEGIN CERTIFICATE'", path);
    const gnutls_datum_t text = datum_of(file);
    gnutls_x509_crt_t *list;
    unsigned count;
    int code = gnutls_x509_crt_list_import2(&list, &count, &text, GNUTLS_X509_FMT_PEM, 0);
    if (code < 0)
        return FAIL(error, "%s holds a damaged certificate: %s", path, gnutls_strerror(code));
    for (unsigned i = 0; i < count; i++) {
        file->valid = i ? join(file->valid, life_of(list[i])) : life_of(list[i]);
        gnutls_x509_crt_deinit(list[i]);
    }
    gnutls_free(list);
    return true;
}

static bool read_key(struct pem_file *file, const char *path, struct error *error)
{
    if (!read_text(file, path, error))
        return false;
    if (!strstr(file->text, "PRIVATE KEY-----"))
        return FAIL(error, "%s holds no private key: it has no line 'BEGIN PRIVATE KEY'", path);
    if (strstr(file->text, "BEGIN ENCRYPTED") || strstr(file->text, ",ENCRYPTED"))
        return FAIL(error, "%s is locked by a passphrase; 'openssl pkey' removes that", path);
    return true;
}

static bool check_pair(const struct tls_files *files, struct error *error)
{
    const gnutls_datum_t chain = datum_of(&files->chain), key = datum_of(&files->key);
    gnutls_certificate_credentials_t pair;
    int code = gnutls_certificate_allocate_credentials(&pair);
    if (code >= 0) {
        code = gnutls_certificate_set_x509_key_mem(pair, &chain, &key, GNUTLS_X509_FMT_PEM);
        gnutls_certificate_free_credentials(pair);
    }
    if (code == GNUTLS_E_CERTIFICATE_KEY_MISMATCH)
        return FAIL(error, "the key in %s does not match the first certificate in %s",
                    files->key.path, files->chain.path);
    return code >= 0 || FAIL(error, "the key in %s cannot be used with %s: %s", files->key.path,
                             files->chain.path, gnutls_strerror(code));
}

bool tls_files_read(struct tls_files *files, const char *cert_file, const char *key_file,
                    const char *ca_file, struct error *error)
{
    *files = (struct tls_files){0};
    if (*cert_file && !(read_certificates(&files->chain, cert_file, overlap, error) &&
                        read_key(&files->key, key_file, error) && check_pair(files, error)))
        return false;
    return !*ca_file || read_certificates(&files->authorities, ca_file, hull, error);
}

static void clear(struct pem_file *file)
{
    /* Any of them may hold the key too. */
    if (file->text)
        explicit_bzero(file->text, strlen(file->text));
    free(file->text);
    *file = (struct pem_file){0};
}

void tls_files_clear(struct tls_files *files)
{
    clear(&files->chain);
    clear(&files->key);
    clear(&files->authorities);
}

enum tls_standing pem_file_standing(const struct pem_file *file, int64_t now_us,
                                    struct error *remark)
{
    const struct span valid = file->valid;
    if (!file->text)
        return TLS_GOOD;
    if (now_us < valid.start_us) {
        error_format(remark, "the certificate in %s is not valid until %s, and the clock says %s",
                     file->path, timestamp_format(valid.start_us).text,
                     timestamp_format(now_us).text);
        return TLS_OUT_OF_DATE;
    }
    if (valid.end_us - now_us > TLS_ENDING_DAYS * DAY_US)
        return TLS_GOOD;
    bool over = now_us > valid.end_us;
    error_format(remark, "the certificate in %s %s %s: renew it", file->path,
                 over ? "expired at" : "expires soon, at", timestamp_format(valid.end_us).text);
    return over ? TLS_OUT_OF_DATE : TLS_ENDING;
}

enum tls_standing tls_files_standing(const struct tls_files *files, int64_t now_us,
                                     struct error *remark)
{
    struct error other;
    enum tls_standing chain = pem_file_standing(&files->chain, now_us, remark);
    enum tls_standing authorities = pem_file_standing(&files->authorities, now_us, &other);
    if (authorities > chain)
        *remark = other;
    return MAX(chain, authorities);
}
