#include "firmware/pacing/endless_loop.h"

#define SUSPECT_BEATS 8
#define RETROGRADE_MOST_MS 400 /* a later P wave is suspect only at the upper rate */
#define SAME_VA_MS 12          /* how much retrograde conduction may vary from beat to beat */

enum loop_verdict endless_loop_track(struct endless_loop *loop, uint16_t va_ms, bool at_upper_rate)
{
    struct endless_loop before = *loop;
    *loop = (struct endless_loop){0};
    if (before.probed_va_ms) {
        bool moved_along =
            va_ms + SAME_VA_MS >= before.probed_va_ms && va_ms <= before.probed_va_ms + SAME_VA_MS;
        return moved_along ? LOOP_FOUND : LOOP_NONE;
    }
    if (!at_upper_rate && va_ms > RETROGRADE_MOST_MS)
        return LOOP_NONE;
    if (before.beats + 1 < SUSPECT_BEATS) {
        loop->beats = (uint16_t)(before.beats + 1);
        return LOOP_NONE;
    }
    /* No probe here: whatever its cause, pacing at the upper rate must not go on for ever. */
    if (at_upper_rate)
        return LOOP_FOUND;
    loop->probed_va_ms = va_ms;
    return LOOP_PROBE;
}
