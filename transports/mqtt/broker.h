/* Where a broker is, and how to log in to it. */
#pragma once

#include "core/base.h"

#define BROKER_ADDRESSES_MAX 8
#define BROKER_TEXT_SIZE 256

struct credentials;

struct broker_address {
    char host[BROKER_TEXT_SIZE]; /* a name or a numeric address, without brackets */
    int port;
};

struct broker {
    size_t address_count; /* at least 1; each leads to the same broker or cluster */
    struct broker_address addresses[BROKER_ADDRESSES_MAX];
    char username[BROKER_TEXT_SIZE]; /* empty for none */
    char password[BROKER_TEXT_SIZE];
    struct credentials *credentials; /* NULL for no TLS; a copy of this struct only borrows them */
};
