#include "api/headers.h"

#include <sodium.h>
#include <string.h>

#include "core/text.h"

/* How long a browser may keep a preflight's answer. */
#define PREFLIGHT_AGE_S "600"

void etag_make(const void *body, size_t size, char tag[ETAG_SIZE])
{
    unsigned char hash[crypto_generichash_BYTES_MIN];
    char digits[2 * sizeof hash + 1];
    crypto_generichash(hash, sizeof hash, body, size, NULL, 0);
    text_format(tag, ETAG_SIZE, "\"%s\"", sodium_bin2hex(digits, sizeof digits, hash, sizeof hash));
}

/* A tag's quotes delimit it, so a search finds it in a list, and behind a proxy's "W/". */
bool etag_matches(const char *tag, const char *condition)
{
    return condition && (strcmp(condition, "*") == 0 || strstr(condition, tag));
}

bool cors_allows(const char *origins, const char *origin)
{
    while (origin && *origins) {
        size_t length = strcspn(origins, " ");
        if (length == strlen(origin) && strncasecmp(origins, origin, length) == 0)
            return true;
        origins += length + (origins[length] == ' ');
    }
    return false;
}

void cors_add_headers(struct MHD_Response *reply, const char *origin, bool preflight)
{
    MHD_add_response_header(reply, "Access-Control-Allow-Origin", origin);
    if (!preflight) {
        MHD_add_response_header(reply, "Access-Control-Expose-Headers", "*");
        return;
    }
    MHD_add_response_header(reply, "Access-Control-Allow-Methods", "GET, POST, PUT, PATCH, DELETE");
    MHD_add_response_header(reply, "Access-Control-Allow-Headers",
                            "Authorization, Content-Type, If-None-Match, Last-Event-ID");
    MHD_add_response_header(reply, "Access-Control-Max-Age", PREFLIGHT_AGE_S);
}
