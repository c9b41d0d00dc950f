/* A check of the link's channel on a new board: a device and a gateway talk to each other, and each
 * frame's length and last bytes are reported. Every board must report the same. */
#include "firmware/boards/board.h"
#include "firmware/boards/report.h"
#include "firmware/link/bytes.h"
#include "firmware/link/channel.h"

static struct link_channel channels[2]; /* by role */
static uint8_t line[FRAME_BYTES_MAX];
static size_t line_count;

static bool on_write(void *context, const uint8_t *bytes, size_t count)
{
    (void)context;
    /* The reader has copied a frame by the time that it is answered, so one line serves both. */
    bytes_copy(line, bytes, count);
    line_count = count;
    return true;
}

static void on_message(void *context, const uint8_t *bytes, size_t count)
{
    (void)context;
    report_add((struct report){0, "message", 2, {(uint32_t)count, bytes[count - 1]}});
}

static void carry_to(enum link_role role)
{
    const uint8_t *crc = line + line_count - 1 - FRAME_CRC_BYTES;
    report_add((struct report){0, "frame", 2, {(uint32_t)line_count, bytes_le32(crc)}});
    link_channel_feed(&channels[role], line, line_count);
}

static void start(enum link_role role)
{
    static const uint8_t key[LINK_KEY_BYTES] = "this key protects nothing at all";
    static const struct link_identity identity = {"check", "1", UINT32_MAX};
    static const struct link_callbacks callbacks = {.write = on_write, .message = on_message};
    static struct link_setup setup = {.primitives = &link_small_primitives,
                                      .key = key,
                                      .identity = &identity,
                                      .callbacks = &callbacks};
    setup.role = role;
    link_channel_start(&channels[role], &setup);
}

void image_run(void)
{
    static uint8_t message[LINK_MESSAGE_MAX];
    for (size_t i = 0; i < sizeof message; i++)
        message[i] = (uint8_t)i;
    start(LINK_DEVICE);
    start(LINK_GATEWAY);
    link_channel_tick(&channels[LINK_GATEWAY], 0);
    for (int round_trip = 0; round_trip < 2; round_trip++) {
        carry_to(LINK_DEVICE);
        carry_to(LINK_GATEWAY);
    }
    link_channel_send(&channels[LINK_DEVICE], message, sizeof message);
    carry_to(LINK_GATEWAY);
    link_channel_send(&channels[LINK_GATEWAY], message, 3);
    carry_to(LINK_DEVICE);
    report_flush();
    board_halt();
}
