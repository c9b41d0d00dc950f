/* A device with a clock of its own: maps its times to frames, and to the wall clock. */
#include <math.h>

#include "daemon/monitor_inside.h"

/* A device's clock may be coarser than its frames. */
#define FRAME_TOLERANCE 0.75
/* When a device's clock is this far past its last frame, it is sending none. */
#define FRAMES_OVERDUE_S 1.5
/* Steering, and the delays of a new connection, can bring an event this much nearer to the last. */
#define EVENT_TOLERANCE_US (100 * US_PER_MS)
/* Of a longer wait between two events only this much is insisted on, since the clock drifts. */
#define EVENT_STEP_MOST_US (2 * US_PER_S)

static void resume_timed(struct monitor *monitor, int64_t device_us, size_t count, int64_t now_us)
{
    if (monitor->running)
        return;
    monitor_resume(monitor, count, now_us);
    /* Of the devices with a ventricular lead, only implants keep time. */
    if (monitor->analyzer && !monitor->timed)
        analyzer_reject_spikes(monitor->analyzer, monitor->parts.layout);
    monitor->timed = true;
    monitor->set_back_us = 0;
    monitor->origin_device_us = device_us;
    monitor->origin = (struct clock_knot){monitor->clock.frame, sample_clock_end(&monitor->clock)};
}

static double frame_at(const struct monitor *monitor, int64_t device_us)
{
    return (double)monitor->origin.frame +
           us_to_s(device_us - monitor->origin_device_us) * monitor->clock.rate_hz;
}

/* How many frames the device's time is past the next frame. */
static int64_t frames_until(const struct monitor *monitor, int64_t device_us)
{
    double ahead = frame_at(monitor, device_us) - (double)monitor->clock.frame;
    return fabs(ahead) < FRAME_TOLERANCE ? 0 : llround(ahead);
}

void monitor_device_time(struct monitor *monitor, int64_t device_us, int64_t now_us)
{
    /* The wall clock was set, but the frames that the device is gathering will still come. */
    double gathered_s = us_to_s(device_us - monitor->due_device_us);
    if (monitor->due_device_us != 0 && gathered_s > 0 && gathered_s < FRAMES_OVERDUE_S)
        resume_timed(monitor, monitor->due_device_us, (size_t)(gathered_s * monitor->clock.rate_hz),
                     now_us);
    resume_timed(monitor, device_us, 0, now_us);
    monitor->told_device_us = device_us;
    int64_t ahead = frames_until(monitor, device_us);
    if ((double)ahead < monitor->clock.rate_hz * FRAMES_OVERDUE_S)
        return;
    monitor_skip(monitor, ahead, GAP_LINK);
    if (!sample_clock_observe(&monitor->clock, now_us))
        monitor_interrupt(monitor, GAP_LINK);
}

void monitor_timed_frames(struct monitor *monitor, int64_t device_us, const int32_t *frames,
                          size_t count, int64_t now_us)
{
    resume_timed(monitor, device_us, count, now_us);
    monitor->due_device_us = device_us + s_to_us((double)count / monitor->clock.rate_hz);
    int64_t ahead = frames_until(monitor, device_us);
    size_t stale = (size_t)MIN(MAX(-ahead, 0), (int64_t)count);
    if (ahead > 0)
        monitor_skip(monitor, ahead, GAP_LINK);
    monitor->lost = 0;
    if (stale < count)
        monitor_take_frames(monitor, 0, frames + stale * monitor->parts.layout->channel_count,
                            count - stale, now_us);
}

int64_t monitor_wall_time(const struct monitor *monitor, int64_t device_us, int64_t now_us)
{
    if (!monitor->timed)
        return now_us;
    if (device_us < monitor->origin_device_us)
        return monitor->origin.time_us - (monitor->origin_device_us - device_us) -
               monitor->set_back_us;
    return sample_clock_time(&monitor->clock, frame_at(monitor, device_us)) - monitor->set_back_us;
}

int64_t monitor_event_time(struct monitor *monitor, struct event_time *last, int64_t device_us,
                           int64_t now_us)
{
    int64_t step_us = last->device_us ? device_us - last->device_us : 0;
    int64_t early_us = last->wall_us + MIN(MAX(step_us, 0), EVENT_STEP_MOST_US) -
                       monitor_wall_time(monitor, device_us, now_us);
    if (monitor->timed && early_us > EVENT_TOLERANCE_US && early_us <= AHEAD_MOST_US) {
        int64_t told_us = monitor_wall_time(monitor, monitor->told_device_us, now_us);
        monitor_interrupt(monitor, GAP_LINK);
        monitor->earliest_us = MAX(monitor->earliest_us, told_us + early_us);
        resume_timed(monitor, monitor->told_device_us, 0, now_us);
    }
    int64_t wall_us = monitor_wall_time(monitor, device_us, now_us);
    if (last->wall_us - wall_us <= EVENT_TOLERANCE_US)
        wall_us = MAX(wall_us, last->wall_us);
    *last = (struct event_time){device_us, wall_us};
    return wall_us;
}
