#include "transports/ble/packets.h"

#include <string.h>

struct header {
    uint16_t slot, count;
};

bool packets_add(struct packets *packets, struct packet packet, size_t piece_size)
{
    size_t pieces = (packet.count + piece_size - 1) / piece_size;
    if (packet.count + pieces * sizeof(struct header) > PACKETS_SIZE - packets->used)
        return false;
    for (size_t at = 0; at < packet.count; at += piece_size) {
        struct header header = {(uint16_t)packet.slot,
                                (uint16_t)MIN(piece_size, packet.count - at)};
        memcpy(packets->bytes + packets->used, &header, sizeof header);
        memcpy(packets->bytes + packets->used + sizeof header, packet.bytes + at, header.count);
        packets->used += sizeof header + header.count;
    }
    return true;
}

struct packet packets_first(const struct packets *packets)
{
    struct header header;
    memcpy(&header, packets->bytes, sizeof header);
    return (struct packet){header.slot, header.count, packets->bytes + sizeof header};
}

void packets_drop_first(struct packets *packets)
{
    size_t size = sizeof(struct header) + packets_first(packets).count;
    packets->used -= size;
    memmove(packets->bytes, packets->bytes + size, packets->used);
}
