/* A secure channel for messages over any byte stream, for the device and for the gateway alike
 * (docs/link.md). It does no I/O, reads no clock and needs no heap.
 *
 * Within a session a message arrives whole, in order and at most once, but it may be lost. The
 * channel opens sessions by itself, again and again, and keeps an idle one alive. */
#pragma once

#include "firmware/link/frame.h"
#include "firmware/link/primitives.h"

enum {
    LINK_MESSAGE_MAX = 200,
    LINK_OVERHEAD = FRAME_BYTES_MAX - LINK_MESSAGE_MAX, /* bytes on the line around a message */
    LINK_NAME_MAX = 23,                                 /* of a model or a serial number */
    LINK_UNIQUE_BYTES = 16,
    LINK_NONCE_BYTES = 16,
};

enum link_role {
    LINK_DEVICE,
    LINK_GATEWAY
};

/* The names are of printable ASCII, and not empty. */
struct link_identity {
    char model[LINK_NAME_MAX + 1];
    char serial[LINK_NAME_MAX + 1];
    uint32_t capabilities;
};

enum link_refusal {
    LINK_WRONG_KEY,     /* an undamaged handshake frame was made with another key */
    LINK_REPLAY,        /* an undamaged frame came again, or is not of this session */
    LINK_WRONG_VERSION, /* the other side has the key, but no version in common */
};

/* All but `write` may be NULL, and may call link_channel_send. None may feed or tick. */
struct link_callbacks {
    /* Takes all the bytes, or none. They are one frame, of at most FRAME_BYTES_MAX. */
    bool (*write)(void *context, const uint8_t *bytes, size_t count);
    /* A session has begun. The device may be ahead of the gateway in this, so the gateway should
     * speak first. `device` lasts for the call. */
    void (*opened)(void *context, const struct link_identity *device);
    /* It has ended, through silence or for a new one. Comes once after each `opened`. */
    void (*closed)(void *context);
    /* `bytes` last for the call. `count` is never 0. */
    void (*message)(void *context, const uint8_t *bytes, size_t count);
    /* Bytes that were damaged, or no frame, or of no use without a session. */
    void (*dropped)(void *context, size_t count);
    /* Nothing has changed. With a wrong key or version it comes again with every attempt. */
    void (*refused)(void *context, enum link_refusal refusal);
};

/* What the pointers point to must outlast the channel. It may be in flash. */
struct link_setup {
    enum link_role role;
    const struct link_primitives *primitives;
    const uint8_t *key; /* LINK_KEY_BYTES */
    /* Must differ at every link_channel_start with this key and role, or recorded sessions can be
     * replayed and keys repeat. Random bytes, or a count of boots that is safely stored before it
     * is used. It need not be secret. */
    uint8_t unique[LINK_UNIQUE_BYTES];
    const struct link_identity *identity; /* the device's own; NULL for the gateway */
    const struct link_callbacks *callbacks;
    void *context;
};

/* One side's part in a handshake, as it is on the line. */
struct link_terms {
    uint8_t lowest_version, highest_version;
    uint8_t nonce[LINK_NONCE_BYTES];
};

/* The members are private. */
struct link_channel {
    struct link_setup setup;
    struct link_terms own, peer;
    struct link_terms caller; /* of the hello that the device has yet to answer */
    uint32_t nonces_made;
    uint8_t send_key[LINK_KEY_BYTES], receive_key[LINK_KEY_BYTES];
    uint32_t send_number, receive_number; /* the next; the lowest that is still fresh */
    uint16_t unheard_ms, unsent_ms, since_handshake_ms;
    bool keyed, open, owes_offer, owes_identity;
    struct frame_reader reader;
    uint8_t out[FRAME_BYTES_MAX];
};

/* Calls nothing back. The gateway says hello at its first tick. */
void link_channel_start(struct link_channel *channel, const struct link_setup *setup);

void link_channel_feed(struct link_channel *channel, const uint8_t *bytes, size_t count);

/* At least about ten times a second, with the time since the call before. */
void link_channel_tick(struct link_channel *channel, uint32_t elapsed_ms);

/* False, with nothing sent, without a session, when `write` has no room, or when `count` is not
 * from 1 to LINK_MESSAGE_MAX. */
bool link_channel_send(struct link_channel *channel, const uint8_t *bytes, size_t count);
