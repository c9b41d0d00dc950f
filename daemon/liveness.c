#include "daemon/liveness.h"

/* A device that has been quiet for this long is no longer shown as receiving. */
#define QUIET_US (3 * US_PER_S)
/* With fewer than one in this many of its frames a device is as good as silent. Noise, or a sketch
 * that prints only the heart rate, yields a number now and then. */
#define TRICKLE_ONE_IN 10
/* About a second of full signal ends any silence, however long. */
#define RECOVERED_US (TRICKLE_ONE_IN * US_PER_S)
/* Bytes this soon after a frame may be just the start of the next, cut off when the device stopped.
 */
#define TRAILING_US (500 * US_PER_MS)

void liveness_receive(struct liveness *liveness)
{
    if (!liveness->heard || liveness->quiet_us >= TRAILING_US)
        liveness->undecoded = true;
}

void liveness_hear(struct liveness *liveness, int64_t signal_us, bool enough, int64_t silent_us)
{
    int64_t worth_us = TRICKLE_ONE_IN * signal_us;
    int64_t starved_us = MIN(liveness->starved_us, silent_us);
    liveness->heard = true;
    liveness->undecoded = false;
    liveness->quiet_us = 0;
    liveness->surplus_us = MIN(liveness->surplus_us + worth_us, RECOVERED_US);
    bool well = enough || liveness->surplus_us == RECOVERED_US;
    liveness->starved_us = well ? 0 : MAX(starved_us - worth_us, 0);
}

void liveness_wait(struct liveness *liveness, int64_t elapsed_us)
{
    liveness->quiet_us += elapsed_us;
    liveness->starved_us += elapsed_us;
    liveness->surplus_us = MAX(liveness->surplus_us - elapsed_us, 0);
}

bool liveness_receiving(const struct liveness *liveness, int64_t silent_us)
{
    return liveness->heard && liveness->starved_us < MIN(QUIET_US, silent_us);
}

const char *liveness_cause(const struct liveness *liveness)
{
    if (liveness->heard && liveness->quiet_us < liveness->starved_us / 2)
        return "too few samples come; check the driver, the baud rate and rate_hz";
    return liveness->undecoded
               ? "what it sends cannot be decoded; check the driver and the baud rate"
               : "the port is open, but nothing is being sent";
}
