/* The sealed frames of a session. */
#include "firmware/link/session.h"

#include "firmware/link/bytes.h"

enum {
    NUMBER_BYTES = 4,
    HEADER_BYTES = 1 + NUMBER_BYTES,
    CAPABILITIES_BYTES = 4,
};

_Static_assert(HEADER_BYTES + LINK_MESSAGE_MAX + LINK_TAG_BYTES == FRAME_CONTENT_MAX,
               "the longest message fills a frame");

void link_session_open(struct link_channel *channel, const struct link_identity *device)
{
    channel->open = true;
    channel->unheard_ms = channel->unsent_ms = 0;
    if (channel->setup.callbacks->opened)
        channel->setup.callbacks->opened(channel->setup.context, device);
}

void link_session_close(struct link_channel *channel)
{
    bool was_open = channel->open;
    channel->open = channel->keyed = channel->owes_identity = false;
    channel->send_number = channel->receive_number = 0;
    bytes_wipe(channel->send_key, sizeof channel->send_key);
    bytes_wipe(channel->receive_key, sizeof channel->receive_key);
    if (was_open && channel->setup.callbacks->closed)
        channel->setup.callbacks->closed(channel->setup.context);
}

static struct link_aead sealed_frame(const uint8_t *key, uint8_t nonce[LINK_AEAD_NONCE_BYTES],
                                     uint8_t *content, size_t text_bytes)
{
    bytes_wipe(nonce, LINK_AEAD_NONCE_BYTES);
    bytes_copy(nonce + LINK_AEAD_NONCE_BYTES - NUMBER_BYTES, content + 1, NUMBER_BYTES);
    return (struct link_aead){.key = key,
                              .nonce = nonce,
                              .header = content,
                              .header_bytes = HEADER_BYTES,
                              .text = content + HEADER_BYTES,
                              .text_bytes = text_bytes};
}

/* The text is already in its place. */
static bool send_sealed(struct link_channel *channel, enum link_frame_type type, size_t text_bytes)
{
    /* Out of numbers: the silence ends this session, and the next has new keys. */
    if (channel->send_number == UINT32_MAX)
        return false;
    uint8_t *content = link_content(channel), nonce[LINK_AEAD_NONCE_BYTES];
    content[0] = (uint8_t)type;
    /* Spent even if the line has no room, so that no fault there can make a nonce repeat. */
    bytes_put_le32(content + 1, channel->send_number++);
    const struct link_aead frame = sealed_frame(channel->send_key, nonce, content, text_bytes);
    channel->setup.primitives->seal(&frame);
    if (!link_write_content(channel, HEADER_BYTES + text_bytes + LINK_TAG_BYTES))
        return false;
    channel->unsent_ms = 0;
    return true;
}

bool link_session_send_data(struct link_channel *channel, const uint8_t *bytes, size_t count)
{
    bytes_copy(link_content(channel) + HEADER_BYTES, bytes, count);
    return send_sealed(channel, LINK_FRAME_DATA, count);
}

static uint8_t *put_name(uint8_t *at, const char *name)
{
    uint8_t length = 0;
    while (length < LINK_NAME_MAX && name[length])
        length++;
    *at++ = length;
    bytes_copy(at, name, length);
    return at + length;
}

bool link_session_send_identity(struct link_channel *channel)
{
    const struct link_identity *identity = channel->setup.identity;
    uint8_t *text = link_content(channel) + HEADER_BYTES;
    bytes_put_le32(text, identity->capabilities);
    uint8_t *end = put_name(put_name(text + CAPABILITIES_BYTES, identity->model), identity->serial);
    return send_sealed(channel, LINK_FRAME_IDENTITY, (size_t)(end - text));
}

static bool take_name(char *name, const uint8_t *text, size_t count, size_t *at)
{
    size_t length = *at < count ? text[(*at)++] : 0;
    if (length == 0 || length > LINK_NAME_MAX || length > count - *at)
        return false;
    for (size_t i = 0; i < length; i++) {
        uint8_t letter = text[(*at)++];
        if (letter < ' ' || letter > '~')
            return false;
        name[i] = (char)letter;
    }
    return true;
}

static bool take_identity(struct link_channel *channel, const uint8_t *text, size_t count)
{
    struct link_identity identity = {0};
    size_t at = CAPABILITIES_BYTES;
    if (!take_name(identity.model, text, count, &at) ||
        !take_name(identity.serial, text, count, &at))
        return false;
    identity.capabilities = bytes_le32(text);
    link_session_open(channel, &identity);
    return true;
}

bool link_session_take(struct link_channel *channel, uint8_t *content, size_t count)
{
    bool is_identity = content[0] == LINK_FRAME_IDENTITY;
    if (count < HEADER_BYTES + LINK_TAG_BYTES ||
        !(channel->open || (channel->keyed && is_identity)))
        return false;
    uint8_t nonce[LINK_AEAD_NONCE_BYTES];
    const struct link_aead frame =
        sealed_frame(channel->receive_key, nonce, content, count - HEADER_BYTES - LINK_TAG_BYTES);
    uint32_t number = bytes_le32(content + 1);
    if (number < channel->receive_number || number == UINT32_MAX ||
        !channel->setup.primitives->open(&frame)) {
        /* Before the session it may be the honest end of an attempt that was given up. */
        if (channel->open)
            link_refuse(channel, LINK_REPLAY);
        return channel->open;
    }
    channel->receive_number = number + 1;
    channel->unheard_ms = 0;
    if (is_identity)
        return !channel->open && take_identity(channel, frame.text, frame.text_bytes);
    if (frame.text_bytes > 0 && channel->setup.callbacks->message)
        channel->setup.callbacks->message(channel->setup.context, frame.text, frame.text_bytes);
    return true;
}
