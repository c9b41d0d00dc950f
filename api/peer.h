/* Who is at the other end, as far as an address tells. */
#pragma once

#include <sys/socket.h>

#include "core/base.h"

/* An IPv4 address, or an IPv6 /64, all of which one host can use. Zero for a Unix socket. */
struct peer {
    uint8_t bytes[16];
};

struct peer peer_of(const struct sockaddr *address);
bool peer_equal(struct peer a, struct peer b);
