#include "config/address.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <string.h>

#include "config/values.h"
#include "core/memory.h"

#define HOST_NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyz0123456789-_."

static bool is_made_of(const char *text, const char *characters)
{
    return text[strspn(text, characters)] == '\0';
}

static bool classify(struct address *address, bool bracketed)
{
    struct in_addr v4;
    struct in6_addr v6;
    address->numeric = bracketed ? inet_pton(AF_INET6, address->host, &v6) == 1
                                 : inet_pton(AF_INET, address->host, &v4) == 1;
    if (address->numeric) {
        address->loopback = bracketed ? IN6_IS_ADDR_LOOPBACK(&v6)
                                      : ntohl(v4.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
        return true;
    }
    address->loopback = strcmp(address->host, "localhost") == 0;
    return !bracketed && is_made_of(address->host, HOST_NAME_CHARACTERS) &&
           !is_made_of(address->host, "0123456789.");
}

static bool malformed(const char *text, int32_t default_port, struct error *error)
{
    return FAIL(error, "'%s' is not an address such as 127.0.0.1:%d or [::1]:%d", text,
                default_port, default_port);
}

bool address_parse(const char *text, int32_t default_port, struct address *address,
                   struct error *error)
{
    *address = (struct address){.port = default_port};
    AUTO_FREE char *copy = memory_copy(text, strlen(text) + 1);
    for (char *at = copy; *at; at++)
        *at = (char)tolower((unsigned char)*at);

    bool bracketed = copy[0] == '[';
    char *port = copy + bracketed;
    const char *host = strsep(&port, bracketed ? "]" : ":");
    if (bracketed) {
        if (!port || (*port && *port != ':'))
            return malformed(text, default_port, error);
        port = *port ? port + 1 : NULL;
    }
    if (!value_text(host, address->host, sizeof address->host, error))
        return false;
    if (!classify(address, bracketed) || (port && (!*port || !is_made_of(port, "0123456789"))))
        return malformed(text, default_port, error);
    return !port || value_integer(port, 0, UINT16_MAX, &address->port, error) ||
           FAIL(error, "the port must be at most %d, not %s", UINT16_MAX, port);
}
