#include "firmware/boards/telemetry.h"

#include "firmware/boards/provision.h"
#include "firmware/implant/implant.h"

#define RECEIVE_BYTES 16

RETAINED static uint8_t log_memory[BOARD_LOG_BYTES];

static struct implant implant;
static bool linked;
static struct alarm next_poll;

void telemetry_start(struct pacemaker *pacemaker, const struct hardware *hardware)
{
    linked = provision_is_written();
    next_poll = (struct alarm){linked, board_clock_ms()};
    if (linked)
        implant_start(&implant, &(struct implant_setup){.pacemaker = pacemaker,
                                                        .hardware = hardware,
                                                        .serial = board_provision.serial,
                                                        .key = board_provision.key,
                                                        .random = provision_random,
                                                        .log_memory = log_memory,
                                                        .log_size = sizeof log_memory});
}

void telemetry_marker(enum marker marker)
{
    if (linked)
        implant_marker(&implant, marker);
}

void telemetry_check(void *context, const struct check *check)
{
    (void)context;
    if (linked)
        implant_check(&implant, check);
}

void telemetry_electrogram(const int16_t (*samples_uv)[CHAMBER_COUNT], size_t count,
                           uint32_t now_ms)
{
    if (linked)
        implant_electrogram(&implant, samples_uv, count, now_ms);
}

struct alarm telemetry_serve(uint32_t now_ms)
{
    uint8_t bytes[RECEIVE_BYTES];
    size_t count = board_telemetry_receive(bytes, sizeof bytes);
    if (!linked)
        return next_poll;
    if (count > 0)
        implant_receive(&implant, bytes, count, now_ms);
    if (clock_reached(now_ms, next_poll.due_ms)) {
        next_poll.due_ms = now_ms + IMPLANT_POLL_MS;
        implant_poll(&implant);
    }
    /* More may wait, but pacing has its turn first. */
    return count == sizeof bytes ? (struct alarm){true, now_ms} : next_poll;
}
