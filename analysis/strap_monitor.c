#include "analysis/strap_monitor.h"

#include "core/timestamp.h"

/* Straps notify about once a second. After this long, notifications were lost. */
#define QUIET_US (3 * US_PER_S)
/* A beat is reported within this long; a later one follows intervals that were lost. */
#define LATE_US (2 * US_PER_S)
/* Beats that run ahead of their arrival are drawn back by one part in this many. */
#define STEERING_ONE_IN 200
/* With no interval for this long, the rate is all that there is. */
#define RATE_ONLY_US (10 * US_PER_S)
#define US_PER_MINUTE 60e6

void strap_monitor_init(struct strap_monitor *monitor, const struct thresholds *thresholds,
                        struct analyzer_sink sink)
{
    *monitor =
        (struct strap_monitor){.sink = sink, .pause = episode_reporter_make(EPISODE_PAUSE, sink)};
    rate_monitor_init(&monitor->rate, thresholds, sink);
}

void strap_monitor_interrupt(struct strap_monitor *monitor)
{
    episode_close(&monitor->pause, EPISODE_INTERRUPTED);
    rate_monitor_interrupt(&monitor->rate);
    monitor->watched_from_us = monitor->beating_us = 0;
    monitor->chained = false;
}

static void add_beat(struct strap_monitor *monitor, int64_t step_us, int64_t interval_us,
                     enum beat_class class)
{
    monitor->beat_us += step_us;
    const struct beat beat = {monitor->beat_us, class,
                              (int32_t)((interval_us + US_PER_MS / 2) / US_PER_MS), 0};
    monitor->sink.beat(monitor->sink.context, &beat);
    if (interval_us > 0)
        rate_monitor_add(&monitor->rate, (struct interval){monitor->beat_us, interval_us});
}

/* Always doubtful: with no signal to look at, a missed beat looks the same. */
static void report_pause(struct strap_monitor *monitor, struct span span)
{
    struct episode *episode = &monitor->pause.episode;
    if (!monitor->pause.open)
        episode->start_us = span.start_us;
    episode->end_us = span.end_us;
    episode->doubtful = true;
    episode_report(&monitor->pause, span.end_us);
}

static void take_intervals(struct strap_monitor *monitor, const struct vitals *vitals,
                           int64_t now_us)
{
    int64_t pause_us = s_to_us(monitor->rate.thresholds->pause_s), start_us = now_us;
    size_t first = vitals->interval_count;
    /* A long interval that began before contact did is the time spent off the skin. */
    for (; first > 0; first--) {
        int64_t interval_us = vitals->intervals_us[first - 1];
        if (interval_us >= pause_us && start_us - interval_us < monitor->watched_from_us)
            break;
        start_us -= interval_us;
    }
    if (!monitor->chained || first > 0 || start_us - monitor->beat_us > LATE_US)
        add_beat(monitor, MAX(start_us - monitor->beat_us, US_PER_MS), 0, BEAT_UNKNOWN);
    bool ahead = monitor->beat_us > start_us;
    for (size_t i = first; i < vitals->interval_count; i++) {
        int64_t interval_us = vitals->intervals_us[i];
        if (interval_us >= pause_us) {
            if (monitor->beat_us >= monitor->pause.episode.end_us)
                report_pause(monitor,
                             (struct span){monitor->beat_us, monitor->beat_us + interval_us});
            episode_close(&monitor->pause, EPISODE_ENDED);
        }
        add_beat(monitor, interval_us - (ahead ? interval_us / STEERING_ONE_IN : 0), interval_us,
                 BEAT_UNKNOWN);
    }
    monitor->chained = true;
    monitor->intervals_us = now_us;
}

static void infer_beats(struct strap_monitor *monitor, double rate_bpm, int64_t now_us)
{
    int64_t interval_us = (int64_t)(US_PER_MINUTE / rate_bpm);
    monitor->chained = false;
    monitor->beat_us = MAX(monitor->beat_us, now_us - interval_us - QUIET_US);
    while (monitor->beat_us + interval_us <= now_us)
        add_beat(monitor, interval_us, interval_us, 0);
}

void strap_monitor_feed(struct strap_monitor *monitor, const struct vitals *vitals, int64_t now_us)
{
    bool usable = measurements_has(&vitals->values, MEASURED_HEART_RATE_BPM);
    if (!usable || now_us - monitor->heard_us > QUIET_US)
        strap_monitor_interrupt(monitor);
    monitor->heard_us = now_us;
    if (!usable)
        return;
    if (monitor->watched_from_us == 0)
        monitor->watched_from_us = now_us;

    double rate_bpm = vitals->values.values[MEASURED_HEART_RATE_BPM];
    if (rate_bpm > 0) {
        episode_close(&monitor->pause, EPISODE_ENDED);
        monitor->beating_us = now_us;
    } else if (monitor->beating_us &&
               now_us - monitor->beating_us >= s_to_us(monitor->rate.thresholds->pause_s)) {
        report_pause(monitor, (struct span){monitor->beating_us, now_us});
    }
    if (rate_bpm > 0 && vitals->interval_count > 0)
        take_intervals(monitor, vitals, now_us);
    else if (rate_bpm > 0 &&
             now_us - MAX(monitor->intervals_us, monitor->watched_from_us) > RATE_ONLY_US)
        infer_beats(monitor, rate_bpm, now_us);
    rate_monitor_advance(&monitor->rate, now_us, monitor->pause.open);
}
