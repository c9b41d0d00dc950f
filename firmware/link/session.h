/* What the channel's own files share: channel.c keeps time and sorts frames, handshake.c agrees on
 * keys, and session.c uses them. */
#pragma once

#include "firmware/link/channel.h"

/* The first byte of a frame's content. */
enum link_frame_type {
    LINK_FRAME_HELLO = 1,
    LINK_FRAME_OFFER,
    LINK_FRAME_CONFIRM,
    LINK_FRAME_IDENTITY,
    LINK_FRAME_DATA,
};

/* Where the content of the next frame is put together. */
static inline uint8_t *link_content(struct link_channel *channel)
{
    return channel->out + FRAME_CONTENT_AT;
}

static inline bool link_write_content(struct link_channel *channel, size_t count)
{
    size_t length = frame_wrap(channel->out, count);
    return channel->setup.callbacks->write(channel->setup.context, channel->out, length);
}

static inline void link_refuse(const struct link_channel *channel, enum link_refusal refusal)
{
    if (channel->setup.callbacks->refused)
        channel->setup.callbacks->refused(channel->setup.context, refusal);
}

/* Each `take` is given a frame's content, and is false when that counts as dropped. Each `send` is
 * false when the line has no room. */

void link_handshake_renew_nonce(struct link_channel *channel);
bool link_handshake_send_hello(struct link_channel *channel);
bool link_handshake_send_offer(struct link_channel *channel);
bool link_handshake_take_hello(struct link_channel *channel, const uint8_t *content, size_t count);
bool link_handshake_take_offer(struct link_channel *channel, const uint8_t *content, size_t count);
bool link_handshake_take_confirm(struct link_channel *channel, const uint8_t *content,
                                 size_t count);

void link_session_open(struct link_channel *channel, const struct link_identity *device);
void link_session_close(struct link_channel *channel);
bool link_session_send_identity(struct link_channel *channel);
bool link_session_send_data(struct link_channel *channel, const uint8_t *bytes, size_t count);
bool link_session_take(struct link_channel *channel, uint8_t *content, size_t count);
