/* Finds a host's addresses. getaddrinfo() cannot be interrupted and waits long for a name server
 * that is out of reach, so it runs on a thread that can be left behind. */
#pragma once

#include <netdb.h>

#include "core/error.h"

#define LOOKUP_ADDRESSES_MAX 4

struct found_addresses {
    size_t count;
    char numeric[LOOKUP_ADDRESSES_MAX][NI_MAXHOST];
};

/* Gives up when a signal interrupts it, and after 30 s. */
bool lookup_host(const char *host, struct found_addresses *found, struct error *error) MUST_USE;
