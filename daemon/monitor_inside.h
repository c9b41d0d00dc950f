/* What monitor.c and monitor_timed.c share. For them alone. */
#pragma once

#include "analysis/analyzer.h"
#include "daemon/dropout.h"
#include "daemon/monitor.h"
#include "daemon/sample_clock.h"

/* Earlier signal that ends further ahead than this was timed by a wrong clock, and is not followed.
 * Nearer, it is a recording that was played faster than real time. */
#define AHEAD_MOST_US (7200 * US_PER_S)

struct ongoing {
    bool open;
    int64_t start_us; /* on the wall clock */
};

struct monitor {
    struct monitor_parts parts;
    struct analyzer *analyzer; /* NULL for a device with no signal */
    struct sample_clock clock;
    struct dropout *dropout;
    bool running;        /* the next frame joins the last */
    int64_t earliest_us; /* for the next frame, when it does not */
    size_t lost;         /* frames that could not be decoded, since the last that could */
    unsigned off;        /* a bit for each channel that was missing in the last frame */
    int64_t untold_us;   /* time listened with every lead off, less the frames that said so */
    /* For a device with a clock: a time on it, and that instant's frame and wall time. */
    bool timed;
    int64_t origin_device_us, told_device_us;
    struct clock_knot origin;
    int64_t due_device_us; /* of the next frame; 0 if the stream itself broke since the last */
    int64_t set_back_us;   /* how far the wall clock has gone back since that was fixed */
    struct ongoing episodes[EPISODE_KIND_COUNT];
};

/* Times the `count` frames that have just come so that the last is now. */
void monitor_resume(struct monitor *monitor, size_t count, int64_t now_us);

/* Leaves a gap of so many frames. */
struct span monitor_skip(struct monitor *monitor, int64_t count, enum gap_cause cause);

/* Records and analyses frames, after a gap of `missed`. `context` is the monitor. */
void monitor_take_frames(void *context, int64_t missed, const int32_t *frames, size_t count,
                         int64_t now_us);
