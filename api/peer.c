#include "api/peer.h"

#include <netinet/in.h>
#include <string.h>

#define NETWORK_BYTES 8

struct peer peer_of(const struct sockaddr *address)
{
    struct peer peer = {0};
    if (address->sa_family == AF_INET) {
        /* As the IPv6 address ::ffff:A.B.C.D, which is how a listener on [::] sees it. */
        peer.bytes[10] = peer.bytes[11] = 0xFF;
        memcpy(peer.bytes + 12, &((const struct sockaddr_in *)address)->sin_addr, 4);
    } else if (address->sa_family == AF_INET6) {
        const struct in6_addr *v6 = &((const struct sockaddr_in6 *)address)->sin6_addr;
        memcpy(peer.bytes, v6, IN6_IS_ADDR_V4MAPPED(v6) ? sizeof *v6 : NETWORK_BYTES);
    }
    return peer;
}

bool peer_equal(struct peer a, struct peer b)
{
    return memcmp(a.bytes, b.bytes, sizeof a.bytes) == 0;
}
