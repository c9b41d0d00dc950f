#include "daemon/monitor.h"

#include "core/memory.h"
#include "daemon/monitor_inside.h"

/* Some devices say only now and then that a lead is off. After this long it is taken to be so. */
#define LEAD_OFF_REPEAT_US US_PER_S
/* An episode up to this long keeps the length that analysis measured, so that steering the clock
 * cannot move a pause to the other side of a threshold. */
#define SHORT_EPISODE_US (61 * US_PER_S)

static int64_t wall_time(const struct monitor *monitor, int64_t signal_us)
{
    return sample_clock_time(&monitor->clock, us_to_s(signal_us) * monitor->clock.rate_hz);
}

static void on_beat(void *context, const struct beat *found)
{
    struct monitor *monitor = context;
    struct beat beat = *found;
    beat.time_us = wall_time(monitor, found->time_us);
    recorder_beat(monitor->parts.recorder, &beat);
    live_beat(monitor->parts.ledger->feed->live, monitor->parts.ledger->device, &beat);
    alert_rules_beat(monitor->parts.rules, &beat);
}

static void on_episode(void *context, const struct episode *found)
{
    struct monitor *monitor = context;
    struct ongoing *ongoing = &monitor->episodes[found->kind];
    bool news = !ongoing->open || found->state != EPISODE_ONGOING;
    if (!ongoing->open)
        ongoing->start_us = wall_time(monitor, found->start_us);
    ongoing->open = found->state == EPISODE_ONGOING;

    struct episode episode = *found;
    episode.start_us = ongoing->start_us;
    int64_t length_us = found->end_us - found->start_us;
    episode.end_us = length_us <= SHORT_EPISODE_US ? episode.start_us + length_us
                                                   : wall_time(monitor, found->end_us);
    recorder_episode(monitor->parts.recorder, &episode, news);
    if (news)
        ledger_episode(monitor->parts.ledger, &episode, true);
    alert_rules_episode(monitor->parts.rules, &episode);
}

static void on_intervals(void *context, const struct interval_report *found)
{
    struct monitor *monitor = context;
    struct interval_report report = *found;
    report.start_us = wall_time(monitor, found->start_us);
    report.end_us = wall_time(monitor, found->end_us);
    recorder_intervals(monitor->parts.recorder, &report);
    alert_rules_intervals(monitor->parts.rules, &report);
}

struct monitor *monitor_new(struct monitor_parts parts, int64_t stored_until_us,
                            struct error *error)
{
    struct monitor *monitor = memory_new(1, sizeof *monitor);
    monitor->parts = parts;
    monitor->earliest_us = stored_until_us;
    sample_clock_init(&monitor->clock, parts.layout->rate_hz);
    monitor->dropout =
        dropout_new(parts.layout, (struct dropout_sink){monitor, monitor_take_frames});
    if (parts.layout->channel_count == 0)
        return monitor;
    monitor->analyzer = analyzer_new(
        parts.layout, parts.thresholds,
        (struct analyzer_sink){
            .context = monitor, .beat = on_beat, .episode = on_episode, .intervals = on_intervals},
        error);
    if (monitor->analyzer)
        return monitor;
    monitor_free(monitor);
    return NULL;
}

void monitor_free(struct monitor *monitor)
{
    if (!monitor)
        return;
    if (monitor->analyzer)
        analyzer_free(monitor->analyzer);
    dropout_free(monitor->dropout);
    free(monitor);
}

void monitor_thresholds_changed(struct monitor *monitor)
{
    if (monitor->analyzer)
        analyzer_set_thresholds(monitor->analyzer, monitor->parts.thresholds);
}

void monitor_resume(struct monitor *monitor, size_t count, int64_t now_us)
{
    double period_s = 1 / monitor->clock.rate_hz;
    int64_t start_us = now_us - s_to_us((double)count * period_s);
    if (monitor->earliest_us - now_us <= AHEAD_MOST_US)
        start_us = MAX(start_us, monitor->earliest_us + s_to_us(period_s));
    int64_t skipped = sample_clock_set(&monitor->clock, start_us, now_us);
    if (monitor->analyzer)
        analyzer_skip(monitor->analyzer, skipped);
    monitor->running = true;
    monitor->untold_us = 0;
    monitor->lost = 0;
}

struct span monitor_skip(struct monitor *monitor, int64_t count, enum gap_cause cause)
{
    struct span span = sample_clock_advance(&monitor->clock, count);
    recorder_gap(monitor->parts.recorder, cause);
    if (monitor->analyzer)
        analyzer_skip(monitor->analyzer, count);
    return span;
}

static unsigned missing_channels(const int32_t *frame, size_t channel_count)
{
    unsigned missing = 0;
    for (size_t i = 0; i < channel_count; i++)
        missing |= (unsigned)(frame[i] == SAMPLE_MISSING) << i;
    return missing;
}

bool monitor_all_off(const struct monitor *monitor)
{
    return monitor->off != 0 && monitor->off == (1U << monitor->parts.layout->channel_count) - 1;
}

/* Takes frames up to the first change of contact, and returns how many. */
static size_t take_run(struct monitor *monitor, const int32_t *frames, size_t count)
{
    size_t width = monitor->parts.layout->channel_count, run = 1;
    monitor->off = missing_channels(frames, width);
    while (run < count && missing_channels(frames + run * width, width) == monitor->off)
        run++;
    struct span span = sample_clock_advance(&monitor->clock, (int64_t)run);
    int64_t untold_us = monitor->untold_us - (span.end_us - span.start_us);
    monitor->untold_us = monitor_all_off(monitor) ? MAX(untold_us, -CLOCK_LATE_US) : 0;
    /* Recorded first, so that an alert is never stored ahead of its evidence. */
    recorder_frames(monitor->parts.recorder, frames, run, span);
    live_frames(monitor->parts.ledger->feed->live, monitor->parts.ledger->device,
                monitor->parts.layout, frames, run, span);
    analyzer_feed(monitor->analyzer, frames, run);
    alert_rules_contact(monitor->parts.rules, monitor->off, span.end_us,
                        span.end_us - span.start_us);
    return run;
}

void monitor_take_frames(void *context, int64_t missed, const int32_t *frames, size_t count,
                         int64_t now_us)
{
    struct monitor *monitor = context;
    if (!monitor->running)
        monitor_resume(monitor, count, now_us);
    if (monitor->lost > 0)
        monitor_skip(monitor, (int64_t)monitor->lost, GAP_DAMAGED);
    monitor->lost = 0;
    if (missed > 0)
        monitor_skip(monitor, missed, GAP_LINK);
    for (size_t taken = 0; taken < count;)
        taken +=
            take_run(monitor, frames + taken * monitor->parts.layout->channel_count, count - taken);
    if (!sample_clock_observe(&monitor->clock, now_us))
        monitor_interrupt(monitor, GAP_LINK);
}

void monitor_frames(struct monitor *monitor, const int32_t *frames, size_t count, int64_t now_us)
{
    /* Some devices fall silent while their leads are off. */
    if (!monitor->running || monitor_all_off(monitor)) {
        monitor_take_frames(monitor, 0, frames, count, now_us);
        dropout_rebase(monitor->dropout, now_us - sample_clock_end(&monitor->clock));
        return;
    }
    int64_t lost_us = s_to_us((double)monitor->lost / monitor->clock.rate_hz);
    dropout_frames(monitor->dropout, frames, count, sample_clock_end(&monitor->clock) + lost_us,
                   now_us);
}

void monitor_lost(struct monitor *monitor, size_t count)
{
    dropout_release(monitor->dropout);
    /* Noise on a line can look like any number of frames. A longer loss is measured by the wait. */
    size_t most = (size_t)(us_to_s(CLOCK_LATE_US) * monitor->clock.rate_hz);
    monitor->lost = MIN(monitor->lost + MIN(count, most), most);
}

void monitor_wait(struct monitor *monitor, int64_t elapsed_us, int64_t quiet_us, int64_t now_us)
{
    dropout_wait(monitor->dropout, now_us);
    if (!monitor->running)
        return;
    int64_t lag_us = now_us - sample_clock_end(&monitor->clock);
    bool all_off = monitor_all_off(monitor);
    /* The lag alone will not do: a burst hides it, and a stalled loop makes it up. */
    monitor->untold_us += all_off && !monitor->timed ? elapsed_us : 0;
    if (quiet_us >= s_to_us(monitor->parts.thresholds->silent_s) ||
        ((!all_off || monitor->timed) && MIN(quiet_us, lag_us) > CLOCK_LATE_US)) {
        monitor_interrupt(monitor, monitor->lost ? GAP_DAMAGED : GAP_LINK);
    } else if (monitor->untold_us > LEAD_OFF_REPEAT_US) {
        int64_t off_us = MAX(lag_us, monitor->untold_us);
        int64_t count = (int64_t)(us_to_s(off_us) * monitor->clock.rate_hz);
        monitor->untold_us = 0;
        struct span span = monitor_skip(monitor, count, GAP_LEAD_OFF);
        alert_rules_contact(monitor->parts.rules, monitor->off, span.end_us,
                            span.end_us - span.start_us);
    }
}

void monitor_interrupt(struct monitor *monitor, enum gap_cause cause)
{
    dropout_release(monitor->dropout);
    if (cause != GAP_CLOCK)
        monitor->due_device_us = 0;
    if (monitor->running) {
        recorder_gap(monitor->parts.recorder, cause);
        if (monitor->analyzer)
            analyzer_flush(monitor->analyzer);
        recorder_flush(monitor->parts.recorder);
        monitor->earliest_us = sample_clock_end(&monitor->clock);
        monitor->running = false;
    }
}

void monitor_set_back(struct monitor *monitor, int64_t by_us)
{
    monitor->set_back_us += by_us;
    monitor->earliest_us = 0;
}

struct monitor_state monitor_state(const struct monitor *monitor)
{
    if (!monitor->running)
        return (struct monitor_state){.end_us = monitor->earliest_us};
    struct monitor_state state = {.lead_off = monitor->off != 0,
                                  .off_channels = monitor->off,
                                  .heart_rate_bpm =
                                      monitor->analyzer ? analyzer_rate_bpm(monitor->analyzer) : 0,
                                  .measured_hz = monitor->clock.measured_hz,
                                  .end_us = sample_clock_end(&monitor->clock)};
    for (size_t i = 0; monitor->analyzer && i < monitor->parts.layout->channel_count; i++)
        state.qualities[i] = analyzer_lead_quality(monitor->analyzer, i);
    return state;
}
