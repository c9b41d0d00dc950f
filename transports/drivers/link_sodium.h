/* The gateway's cryptography for the link, from libsodium. */
#pragma once

#include "firmware/link/channel.h"

/* The gateway's side of a channel, with a `unique` from the kernel's random numbers. */
struct link_setup link_sodium_setup(const uint8_t key[LINK_KEY_BYTES],
                                    const struct link_callbacks *callbacks, void *context);

extern const struct link_primitives link_sodium_primitives;
