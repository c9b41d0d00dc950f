/* Hello, offer and confirm. Each side proves that it has the key over the other's fresh nonce.
 * The confirm repeats all the terms, so the device need remember nothing that a stranger's hello
 * could overwrite. */
#include "firmware/link/bytes.h"
#include "firmware/link/session.h"

#define LABEL "pacegate link"

enum {
    VERSION = 1
};

/* The byte after the label. For a tag it is the frame's type. */
enum purpose {
    GATEWAY_KEY = 'G',
    DEVICE_KEY = 'D',
    GATEWAY_NONCE = 'g',
    DEVICE_NONCE = 'd',
};

struct both_terms {
    struct link_terms gateway, device;
};

/* The content of an offer or a confirm. */
struct proof {
    uint8_t type;
    struct both_terms terms;
    uint8_t tag[LINK_TAG_BYTES];
};

_Static_assert(sizeof(struct proof) == 53, "it is laid out as on the line");

/* One block of HKDF-Expand (RFC 5869). The key is uniform, so there is nothing to extract. */
static void derive(const struct link_channel *channel, uint8_t purpose, const void *input,
                   size_t input_bytes, uint8_t *output, size_t output_bytes)
{
    uint8_t info[sizeof LABEL + sizeof(struct both_terms) + 1], mac[LINK_MAC_BYTES];
    size_t count = sizeof LABEL - 1;
    bytes_copy(info, LABEL, count);
    info[count++] = purpose;
    bytes_copy(info + count, input, input_bytes);
    count += input_bytes;
    info[count++] = 1; /* the block's number */
    channel->setup.primitives->hmac(mac, channel->setup.key, info, count);
    bytes_copy(output, mac, output_bytes);
    bytes_wipe(mac, sizeof mac);
}

static bool is_gateway(const struct link_channel *channel)
{
    return channel->setup.role == LINK_GATEWAY;
}

/* Derived with the key, so that nobody can collect answers to a nonce before its time. */
void link_handshake_renew_nonce(struct link_channel *channel)
{
    uint8_t input[LINK_UNIQUE_BYTES + sizeof channel->nonces_made];
    bytes_copy(input, channel->setup.unique, LINK_UNIQUE_BYTES);
    bytes_put_le32(input + LINK_UNIQUE_BYTES, channel->nonces_made++);
    channel->own.lowest_version = channel->own.highest_version = VERSION;
    derive(channel, is_gateway(channel) ? GATEWAY_NONCE : DEVICE_NONCE, input, sizeof input,
           channel->own.nonce, LINK_NONCE_BYTES);
}

static bool terms_equal(const struct link_terms *a, const struct link_terms *b)
{
    return bytes_equal(a, b, sizeof *a);
}

static bool send_proof(struct link_channel *channel, enum link_frame_type type,
                       const struct link_terms *gateway, const struct link_terms *device)
{
    struct proof *proof = (struct proof *)link_content(channel);
    proof->type = (uint8_t)type;
    proof->terms.gateway = *gateway;
    proof->terms.device = *device;
    derive(channel, proof->type, &proof->terms, sizeof proof->terms, proof->tag, LINK_TAG_BYTES);
    return link_write_content(channel, sizeof *proof);
}

static bool is_genuine(const struct link_channel *channel, const struct proof *proof)
{
    uint8_t tag[LINK_TAG_BYTES];
    derive(channel, proof->type, &proof->terms, sizeof proof->terms, tag, sizeof tag);
    if (channel->setup.primitives->tags_equal(tag, proof->tag))
        return true;
    /* A running session shows that the key is right, so the frame is somebody else's. */
    link_refuse(channel, channel->open ? LINK_REPLAY : LINK_WRONG_KEY);
    return false;
}

/* False when there is no version in common. */
static bool make_keys(struct link_channel *channel, const struct both_terms *terms)
{
    bool gateway = is_gateway(channel);
    const struct link_terms *peer = gateway ? &terms->device : &terms->gateway;
    if (peer->lowest_version > VERSION || peer->highest_version < VERSION) {
        link_refuse(channel, LINK_WRONG_VERSION);
        return false;
    }
    link_session_close(channel);
    channel->peer = *peer;
    derive(channel, GATEWAY_KEY, terms, sizeof *terms,
           gateway ? channel->send_key : channel->receive_key, LINK_KEY_BYTES);
    derive(channel, DEVICE_KEY, terms, sizeof *terms,
           gateway ? channel->receive_key : channel->send_key, LINK_KEY_BYTES);
    channel->keyed = true;
    return true;
}

bool link_handshake_send_hello(struct link_channel *channel)
{
    uint8_t *content = link_content(channel);
    content[0] = LINK_FRAME_HELLO;
    bytes_copy(content + 1, &channel->own, sizeof channel->own);
    return link_write_content(channel, 1 + sizeof channel->own);
}

bool link_handshake_take_hello(struct link_channel *channel, const uint8_t *content, size_t count)
{
    if (count != 1 + sizeof channel->caller)
        return false;
    bytes_copy(&channel->caller, content + 1, sizeof channel->caller);
    channel->owes_offer = true;
    return true;
}

bool link_handshake_send_offer(struct link_channel *channel)
{
    return send_proof(channel, LINK_FRAME_OFFER, &channel->caller, &channel->own);
}

bool link_handshake_take_offer(struct link_channel *channel, const uint8_t *content, size_t count)
{
    const struct proof *offer = (const struct proof *)content;
    if (count != sizeof *offer)
        return false;
    if (!is_genuine(channel, offer))
        return true;
    /* In a session, an offer with a newer nonce is only the late answer to a repeated hello. */
    if (!terms_equal(&offer->terms.gateway, &channel->own) ||
        (channel->open && terms_equal(&offer->terms.device, &channel->peer)))
        link_refuse(channel, LINK_REPLAY);
    else if (!channel->open && make_keys(channel, &offer->terms) &&
             send_proof(channel, LINK_FRAME_CONFIRM, &channel->own, &channel->peer))
        channel->since_handshake_ms = 0;
    return true;
}

bool link_handshake_take_confirm(struct link_channel *channel, const uint8_t *content, size_t count)
{
    const struct proof *confirm = (const struct proof *)content;
    if (count != sizeof *confirm)
        return false;
    if (!is_genuine(channel, confirm))
        return true;
    if (!terms_equal(&confirm->terms.device, &channel->own)) {
        /* On a slow line the gateway may confirm twice before it hears from us. */
        if (channel->receive_number > 0 || !terms_equal(&confirm->terms.gateway, &channel->peer))
            link_refuse(channel, LINK_REPLAY);
    } else if (make_keys(channel, &confirm->terms)) {
        link_handshake_renew_nonce(channel);
        channel->owes_offer = false;
        channel->owes_identity = !link_session_send_identity(channel);
        link_session_open(channel, channel->setup.identity);
    }
    return true;
}
