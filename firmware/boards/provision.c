#include "firmware/boards/provision.h"

#include "firmware/link/bytes.h"
#include "firmware/link/channel.h"

RETAINED static uint32_t draws;

/* These boards have no source of randomness. The count tells resets apart, and the seed the
 * times when the count was lost. */
void provision_random(void *context, uint8_t *bytes, size_t count)
{
    (void)context;
    for (size_t done = 0; done < count; done += LINK_MAC_BYTES) {
        uint8_t number[sizeof draws], mac[LINK_MAC_BYTES];
        bytes_put_le32(number, ++draws);
        link_small_primitives.hmac(mac, board_provision.seed, number, sizeof number);
        bytes_copy(bytes + done, mac, count - done < sizeof mac ? count - done : sizeof mac);
    }
}

/* Blank memory is all zeros or all ones. */
bool provision_is_written(void)
{
    return board_provision.serial[0] != 0 && board_provision.serial[LINK_NAME_MAX] == 0;
}
