#include "firmware/link/channel.h"

#include "firmware/link/bytes.h"
#include "firmware/link/session.h"

enum {
    HELLO_INTERVAL_MS = 500,
    /* Anyone can say hello, so this bounds the share of the line that answers can take. */
    OFFER_INTERVAL_MS = 400,
    KEEP_ALIVE_MS = 1000,
    /* Two keep-alives in a row may be lost. This is also how soon a restarted device is found. */
    GATEWAY_PATIENCE_MS = 3500,
    /* Only so as to stop talking to nobody: a gateway may begin anew at any time. */
    DEVICE_PATIENCE_MS = 10000,
};

void link_channel_start(struct link_channel *channel, const struct link_setup *setup)
{
    bytes_wipe(channel, sizeof *channel);
    channel->setup = *setup;
    channel->since_handshake_ms = UINT16_MAX;
    link_handshake_renew_nonce(channel);
}

/* The handshake goes before messages, or a device that fills the line could never be called.
 * False while it waits for room. */
static bool send_owed(struct link_channel *channel)
{
    if (channel->owes_identity && !link_session_send_identity(channel))
        return false;
    channel->owes_identity = false;
    if (channel->owes_offer && channel->since_handshake_ms >= OFFER_INTERVAL_MS) {
        if (!link_handshake_send_offer(channel))
            return false;
        channel->owes_offer = false;
        channel->since_handshake_ms = 0;
    }
    return true;
}

static bool take_frame(struct link_channel *channel, uint8_t *content, size_t count)
{
    bool gateway = channel->setup.role == LINK_GATEWAY;
    switch (content[0]) {
    case LINK_FRAME_HELLO:
        if (gateway || !link_handshake_take_hello(channel, content, count))
            return false;
        send_owed(channel);
        return true;
    case LINK_FRAME_OFFER:
        return gateway && link_handshake_take_offer(channel, content, count);
    case LINK_FRAME_CONFIRM:
        return !gateway && link_handshake_take_confirm(channel, content, count);
    case LINK_FRAME_IDENTITY:
        return gateway && link_session_take(channel, content, count);
    case LINK_FRAME_DATA:
        return link_session_take(channel, content, count);
    default:
        return false;
    }
}

void link_channel_feed(struct link_channel *channel, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        struct frame_found found = frame_read(&channel->reader, bytes[i]);
        if (found.count > 0 && !take_frame(channel, found.content, found.count))
            found.dropped_bytes = found.count + FRAME_OVERHEAD - 2; /* the zeros never count */
        if (found.dropped_bytes > 0 && channel->setup.callbacks->dropped)
            channel->setup.callbacks->dropped(channel->setup.context, found.dropped_bytes);
    }
}

static void advance(uint16_t *timer_ms, uint32_t elapsed_ms)
{
    uint16_t room_ms = UINT16_MAX - *timer_ms;
    *timer_ms = elapsed_ms < room_ms ? (uint16_t)(*timer_ms + elapsed_ms) : UINT16_MAX;
}

void link_channel_tick(struct link_channel *channel, uint32_t elapsed_ms)
{
    bool gateway = channel->setup.role == LINK_GATEWAY;
    advance(&channel->unheard_ms, elapsed_ms);
    advance(&channel->unsent_ms, elapsed_ms);
    advance(&channel->since_handshake_ms, elapsed_ms);

    if (channel->open &&
        channel->unheard_ms >= (gateway ? GATEWAY_PATIENCE_MS : DEVICE_PATIENCE_MS)) {
        link_session_close(channel);
        /* The device renewed its own when the session began. */
        if (gateway)
            link_handshake_renew_nonce(channel);
    }
    if (gateway && !channel->open && channel->since_handshake_ms >= HELLO_INTERVAL_MS &&
        link_handshake_send_hello(channel))
        channel->since_handshake_ms = 0;
    if (send_owed(channel) && channel->open && channel->unsent_ms >= KEEP_ALIVE_MS)
        link_session_send_data(channel, NULL, 0);
}

bool link_channel_send(struct link_channel *channel, const uint8_t *bytes, size_t count)
{
    return channel->open && count > 0 && count <= LINK_MESSAGE_MAX && send_owed(channel) &&
           link_session_send_data(channel, bytes, count);
}
