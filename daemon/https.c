#include "daemon/https.h"

#include <string.h>

#include "core/log.h"
#include "formats/json_records.h"

static bool same_text(const struct pem_file *one, const struct pem_file *other)
{
    return one->text && other->text ? strcmp(one->text, other->text) == 0
                                    : one->text == other->text;
}

static bool may_replace(const struct pem_file *former, const struct pem_file *file,
                        struct error *error)
{
    return same_text(former, file) ||
           pem_file_standing(file, timestamp_now(), error) != TLS_OUT_OF_DATE;
}

bool https_load(struct https *https, const struct api_tls_config *config,
                const struct https *former, struct error *error)
{
    *https = (struct https){0};
    struct tls_files *files = &https->files;
    if (!tls_files_read(files, config->cert_file, config->key_file, config->client_ca_file, error))
        return false;
    if (!files->chain.text)
        return true;
    if (former && !(may_replace(&former->files.chain, &files->chain, error) &&
                    may_replace(&former->files.authorities, &files->authorities, error)))
        return false;
    https->tls = tls_new(files->chain.text, files->key.text, files->authorities.text, error);
    return https->tls != NULL;
}

void https_clear(struct https *https)
{
    tls_files_clear(&https->files);
    tls_release(https->tls);
    https->tls = NULL;
}

bool https_admit_alike(const struct https *one, const struct https *other)
{
    return !one->tls == !other->tls &&
           same_text(&one->files.authorities, &other->files.authorities);
}

void https_remind(const struct https *https)
{
    struct error remark;
    enum tls_standing standing = tls_files_standing(&https->files, timestamp_now(), &remark);
    if (standing != TLS_GOOD)
        log_write(standing == TLS_ENDING ? LEVEL_WARNING : LEVEL_ERROR, "%s", remark.message);
}

json_t *https_describe(const struct https *https)
{
    const struct tls_files *files = &https->files;
    struct error remark;
    bool good = tls_files_standing(files, timestamp_now(), &remark) == TLS_GOOD;
    return json_pack("{sb sb so so}", "enabled", https->tls != NULL, "client_certificates",
                     files->authorities.text != NULL, "expires",
                     https->tls ? json_time(files->chain.valid.end_us) : json_null(), "trouble",
                     good ? json_null() : json_words(remark.message));
}
