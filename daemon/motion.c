#include "daemon/motion.h"

#include "core/memory.h"
#include "core/vitals.h"
#include "daemon/recorder.h"
#include "daemon/sample_clock.h"

static const struct signal_layout layout = {
    .rate_hz = MOTION_RATE_HZ,
    .channel_count = MOTION_AXES,
    .channels = {{"accel_x_mg", CHANNEL_OTHER, .uv_per_count = 1},
                 {"accel_y_mg", CHANNEL_OTHER, .uv_per_count = 1},
                 {"accel_z_mg", CHANNEL_OTHER, .uv_per_count = 1}},
};

struct motion {
    struct recorder *recorder;
    struct sample_clock clock;
    bool running;
    int64_t earliest_us; /* for the next frame, when it is not running */
};

struct motion *motion_new(const struct ledger *ledger)
{
    struct motion *motion = memory_new(1, sizeof *motion);
    ledger_add_channels(ledger, &layout);
    motion->recorder = recorder_new(ledger->writer, ledger->device, &layout);
    sample_clock_init(&motion->clock, layout.rate_hz);
    return motion;
}

void motion_free(struct motion *motion)
{
    if (motion)
        recorder_free(motion->recorder);
    free(motion);
}

void motion_flush(struct motion *motion)
{
    if (motion)
        recorder_flush(motion->recorder);
}

void motion_interrupt(struct motion *motion, enum gap_cause cause)
{
    if (!motion)
        return;
    recorder_gap(motion->recorder, cause);
    motion->running = false;
    motion->earliest_us =
        cause == GAP_CLOCK ? 0 : sample_clock_end(&motion->clock) + US_PER_S / MOTION_RATE_HZ;
}

void motion_frames(struct motion *motion, int64_t lost, const int32_t *frames, size_t count,
                   int64_t now_us)
{
    if (!motion->running) {
        int64_t start_us = now_us - (int64_t)count * US_PER_S / MOTION_RATE_HZ;
        sample_clock_set(&motion->clock, MAX(start_us, motion->earliest_us), now_us);
        motion->running = true;
    } else if (lost > 0) {
        sample_clock_advance(&motion->clock, lost);
        recorder_gap(motion->recorder, GAP_LINK);
    }
    recorder_frames(motion->recorder, frames, count,
                    sample_clock_advance(&motion->clock, (int64_t)count));
    if (!sample_clock_observe(&motion->clock, now_us))
        motion_interrupt(motion, GAP_LINK);
}
