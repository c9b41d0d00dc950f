/* The PEM files of one end of a TLS connection, read and checked. Loading the settings does not do
 * this, so that a bad certificate hinders no command that has no use for it. */
#pragma once

#include "config/config.h"
#include "core/timestamp.h"

/* Less than the 30 days before its end at which ACME clients renew a certificate. */
#define TLS_ENDING_DAYS 21

struct pem_file {
    char path[CONFIG_PATH_SIZE];
    char *text; /* NULL when there is no such file */
    /* For a chain, while all of it is valid; for authorities, while any is. */
    struct span valid;
};

struct tls_files {
    struct pem_file chain, key, authorities;
};

/* An empty path stands for none; `cert_file` and `key_file` come together. Fails, naming the file,
 * when one is missing, unreadable or not what it should be, or the key is not the certificate's.
 * Dates are not judged here. Clear `files` in either case. */
bool tls_files_read(struct tls_files *files, const char *cert_file, const char *key_file,
                    const char *ca_file, struct error *error) MUST_USE;
void tls_files_clear(struct tls_files *files);
#define AUTO_TLS_FILES CLEANUP(tls_files_clear) struct tls_files

enum tls_standing {
    TLS_GOOD,
    TLS_ENDING, /* within TLS_ENDING_DAYS */
    TLS_OUT_OF_DATE,
};

/* Unless it is good, `remark` names the file and the date. */
enum tls_standing pem_file_standing(const struct pem_file *file, int64_t now_us,
                                    struct error *remark) MUST_USE;
/* That of the worse of the chain and the authorities. */
enum tls_standing tls_files_standing(const struct tls_files *files, int64_t now_us,
                                     struct error *remark) MUST_USE;
