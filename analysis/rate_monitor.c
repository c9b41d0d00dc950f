#include "analysis/rate_monitor.h"

#include <string.h>

#include "core/timestamp.h"

#define US_PER_MINUTE 60e6
/* An episode ends when the rate is back inside its limit by this part of it, */
#define HYSTERESIS 0.1
/* or has been inside it at all for this long. */
#define RECOVERY_US (30 * US_PER_S)
/* Beat times are not exact, and a rate that is just on the limit is not beyond it. */
#define TOLERANCE 0.002
/* With this many intervals, the longest and the shortest are left out of the rate. */
#define TRIMMED_FROM 4

void rate_monitor_init(struct rate_monitor *monitor, const struct thresholds *thresholds,
                       struct analyzer_sink sink)
{
    *monitor = (struct rate_monitor){
        .thresholds = thresholds,
        .slow.reporter = episode_reporter_make(EPISODE_BRADYCARDIA, sink),
        .fast.reporter = episode_reporter_make(EPISODE_TACHYCARDIA, sink),
    };
}

static double bpm(int64_t count, int64_t length_us)
{
    return US_PER_MINUTE * (double)count / (double)length_us;
}

double rate_monitor_bpm(const struct rate_monitor *monitor)
{
    if (monitor->recent_count == 0 || monitor->stalled)
        return 0;
    int64_t total_us = 0, shortest_us = INT64_MAX, longest_us = 0;
    for (int i = 0; i < monitor->recent_count; i++) {
        total_us += monitor->recent[i].length_us;
        shortest_us = MIN(shortest_us, monitor->recent[i].length_us);
        longest_us = MAX(longest_us, monitor->recent[i].length_us);
    }
    if (monitor->recent_count < TRIMMED_FROM)
        return bpm(monitor->recent_count, total_us);
    return bpm(monitor->recent_count - 2, total_us - shortest_us - longest_us);
}

/* How far a rate is beyond the run's limit, as a part of that limit; negative inside it. */
static double excess(const struct rate_monitor *monitor, const struct rate_run *run,
                     double rate_bpm)
{
    if (run == &monitor->slow)
        return 1 - rate_bpm / monitor->thresholds->bradycardia_bpm - TOLERANCE;
    return rate_bpm / monitor->thresholds->tachycardia_bpm - 1 - TOLERANCE;
}

static bool is_beyond(const struct rate_monitor *monitor, const struct rate_run *run,
                      struct interval interval)
{
    return excess(monitor, run, bpm(1, interval.length_us)) > 0;
}

static void end_run(struct rate_run *run, enum episode_state state)
{
    episode_close(&run->reporter, state);
    run->running = false;
}

static void extend_run(const struct rate_monitor *monitor, struct rate_run *run,
                       struct interval interval)
{
    run->count++;
    run->length_us += interval.length_us;
    run->counted_us += MIN(interval.length_us, s_to_us(monitor->thresholds->pause_s));
}

/* The rate lags, so the run begins with the first recent interval that was beyond the limit. */
static void begin_run(const struct rate_monitor *monitor, struct rate_run *run)
{
    struct episode *episode = &run->reporter.episode;
    for (int i = 0; i < monitor->recent_count; i++) {
        struct interval interval = monitor->recent[i];
        int64_t start_us = interval.end_us - interval.length_us;
        if (!run->running && start_us >= episode->end_us && is_beyond(monitor, run, interval)) {
            run->running = true;
            run->count = run->length_us = run->counted_us = 0;
            episode->start_us = episode->end_us = start_us;
        }
        if (run->running)
            extend_run(monitor, run, interval);
    }
}

static void follow(const struct rate_monitor *monitor, struct rate_run *run, double least_s)
{
    struct episode *episode = &run->reporter.episode;
    struct interval interval = monitor->recent[monitor->recent_count - 1];
    double now = excess(monitor, run, rate_monitor_bpm(monitor));
    if (run->running)
        extend_run(monitor, run, interval);
    else if (now > 0)
        begin_run(monitor, run);
    if (!run->running)
        return;

    double mean_bpm = bpm(run->count, run->length_us);
    bool mean_beyond = excess(monitor, run, mean_bpm) > 0;
    if (now > 0 && is_beyond(monitor, run, interval)) {
        episode->end_us = interval.end_us;
        episode->rate_bpm = mean_bpm;
        if (!run->reporter.open && mean_beyond && run->counted_us >= s_to_us(least_s))
            episode_report(&run->reporter, interval.end_us);
    } else if (now < -HYSTERESIS || interval.end_us - episode->end_us > RECOVERY_US ||
               (!run->reporter.open && !mean_beyond && now <= 0)) {
        end_run(run, EPISODE_ENDED);
    }
}

void rate_monitor_add(struct rate_monitor *monitor, struct interval interval)
{
    if (monitor->recent_count == RATE_INTERVALS)
        memmove(monitor->recent, monitor->recent + 1,
                (size_t)--monitor->recent_count * sizeof interval);
    monitor->recent[monitor->recent_count++] = interval;
    monitor->stalled = false;
    if (monitor->recent_count < TRIMMED_FROM)
        return;
    follow(monitor, &monitor->slow, monitor->thresholds->bradycardia_s);
    follow(monitor, &monitor->fast, monitor->thresholds->tachycardia_s);
}

void rate_monitor_advance(struct rate_monitor *monitor, int64_t now_us, bool in_pause)
{
    monitor->stalled = in_pause;
    if (in_pause)
        end_run(&monitor->fast, EPISODE_ENDED);
    episode_remind(&monitor->slow.reporter, now_us);
    episode_remind(&monitor->fast.reporter, now_us);
}

void rate_monitor_interrupt(struct rate_monitor *monitor)
{
    end_run(&monitor->slow, EPISODE_INTERRUPTED);
    end_run(&monitor->fast, EPISODE_INTERRUPTED);
    monitor->recent_count = 0;
}
