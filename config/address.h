/* Network addresses as they are written in the settings. Nothing here asks a name server. */
#pragma once

#include "config/config.h"

struct address {
    char host[CONFIG_TEXT_SIZE]; /* in lower case, without brackets; unused bytes are zero */
    int32_t port;
    bool numeric;
    bool loopback;
};

/* Reads HOST, HOST:PORT, [IPV6] or [IPV6]:PORT. */
bool address_parse(const char *text, int32_t default_port, struct address *address,
                   struct error *error) MUST_USE;
