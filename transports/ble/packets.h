/* A bounded queue of packets, each for one slot of a plan. It starts as zeroes. */
#pragma once

#include "core/base.h"

#define PACKETS_SIZE 8192 /* bytes, with a few for each packet's header */

struct packets {
    size_t used;
    uint8_t bytes[PACKETS_SIZE];
};

struct packet {
    size_t slot, count;
    const uint8_t *bytes;
};

/* Adds it in pieces of at most `piece_size` bytes: all of them, or none. */
bool packets_add(struct packets *packets, struct packet packet, size_t piece_size) MUST_USE;

/* For a queue that is not empty. The bytes hold until the first is dropped. */
struct packet packets_first(const struct packets *packets);
void packets_drop_first(struct packets *packets);
