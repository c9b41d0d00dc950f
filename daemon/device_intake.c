/* Takes what a device's driver yields to analysis and to storage. */
#include <string.h>

#include "core/log.h"
#include "daemon/device_state.h"

/* The pace of the clock of a device that has no signal. */
#define NO_SIGNAL_RATE_HZ 1000

static void on_condition(void *context, const struct condition *condition)
{
    struct device *device = context;
    if (condition->present)
        log_warning("%s: %s alert: %s", device->config.id, severity_names[condition->severity],
                    alert_kind_names[condition->kind]);
    device_flush(device);
    struct condition worded = *condition;
    pulse_check_remark(&device->pulse_check, &worded);
    ledger_condition(&device->ledger, &worded);
}

static int64_t wall_time(const struct device *device, int64_t device_us)
{
    return monitor_wall_time(device->monitor, device_us, timestamp_now());
}

/* Unknown while the device sends markers alone. */
static struct alert_quality best_quality(const struct device *device)
{
    const struct monitor_state signal = monitor_state(device->monitor);
    double best = 0;
    for (size_t i = 0; i < device->layout.channel_count; i++)
        best = MAX(best, signal.qualities[i]);
    return (struct alert_quality){best > 0, best};
}

static void on_pacing_condition(void *context, const struct condition *condition)
{
    struct condition timed = *condition;
    timed.started_us = wall_time(context, condition->started_us);
    timed.at_us = wall_time(context, condition->at_us);
    if (condition->present && (condition->kind == ALERT_VF || condition->kind == ALERT_VT))
        timed.quality = best_quality(context);
    on_condition(context, &timed);
}

static void on_mode_switch(void *context, const struct episode *episode)
{
    struct device *device = context;
    bool begins = device->mode_switch_start_us == 0, ends = episode->state != EPISODE_ONGOING;
    struct episode timed = *episode;
    /* An episode is known by its start, which must not move as the clock is steered. */
    timed.start_us = begins ? wall_time(device, episode->start_us) : device->mode_switch_start_us;
    timed.end_us = timed.start_us + (episode->end_us - episode->start_us);
    device->mode_switch_start_us = ends ? 0 : timed.start_us;
    ledger_episode(&device->ledger, &timed, begins || ends);
}

bool intake_begin(struct device *device, const struct signal_layout *layout, int64_t signal_end_us,
                  struct error *error)
{
    const struct signal_layout none = {.rate_hz = NO_SIGNAL_RATE_HZ};
    const struct signal_layout *const choices[] = {layout->channel_count ? layout : &none, &none};
    size_t tried = 0;
    for (; !device->monitor && tried < COUNT_OF(choices); tried++) {
        intake_end(device);
        device->layout = *choices[tried];
        device->recorder = recorder_new(device->ledger.writer, device->config.id, &device->layout);
        device->rules = alert_rules_new(&device->layout, &device->config.thresholds,
                                        (struct condition_sink){device, on_condition});
        *alert_rules_day(device->rules) = device->day;
        device->monitor =
            monitor_new((struct monitor_parts){&device->layout, &device->config.thresholds,
                                               &device->ledger, device->recorder, device->rules},
                        signal_end_us, error);
    }
    device->pacing = pacing_monitor_new(&device->layout, &device->config.thresholds,
                                        (struct condition_sink){device, on_pacing_condition},
                                        (struct episode_sink){device, on_mode_switch});
    wearer_init(&device->wearer,
                (struct monitor_parts){&device->layout, &device->config.thresholds, &device->ledger,
                                       device->recorder, device->rules},
                (struct condition_sink){device, on_condition});
    ledger_register(&device->ledger, device->config.driver, &device->layout);
    return tried == 1;
}

void intake_end(struct device *device)
{
    motion_free(device->motion);
    device->motion = NULL;
    pacing_monitor_free(device->pacing);
    monitor_free(device->monitor);
    if (device->rules)
        device->day = *alert_rules_day(device->rules);
    alert_rules_free(device->rules);
    if (device->recorder)
        recorder_free(device->recorder);
    device->pacing = NULL;
    device->mode_switch_start_us = 0;
    device->monitor = NULL;
    device->rules = NULL;
    device->recorder = NULL;
}

static void hear(struct device *device, size_t count, bool enough)
{
    device->counters.frames += (int64_t)count;
    liveness_hear(&device->liveness, s_to_us((double)count / device->layout.rate_hz), enough,
                  s_to_us(device->config.thresholds.silent_s));
    if (device->liveness.starved_us == 0)
        alert_rules_heard(device->rules, device->last_contact_us);
}

static int64_t note_contact(struct device *device)
{
    device->last_contact_us = timestamp_now();
    return device->last_contact_us;
}

static void on_frames(void *context, const int32_t *frames, size_t count)
{
    struct device *device = context;
    monitor_frames(device->monitor, frames, count, note_contact(device));
    /* A rare report that the leads are off is all that such a device has to say. */
    hear(device, count, monitor_all_off(device->monitor));
}

static void on_vitals(void *context, const struct vitals *vitals)
{
    struct device *device = context;
    device->counters.frames++;
    if (wearer_vitals(&device->wearer, vitals, note_contact(device)))
        hear(device, 0, true);
}

static void on_motion(void *context, int64_t lost, const int32_t *frames, size_t count)
{
    struct device *device = context;
    if (!device->motion)
        device->motion = motion_new(&device->ledger);
    motion_frames(device->motion, lost, frames, count, note_contact(device));
}

static void on_trouble(void *context, const char *words)
{
    struct device *device = context;
    if (*words && strcmp(words, device->trouble.message) != 0)
        log_warning("%s: %s", device->config.id, words);
    error_format(&device->trouble, "%s", words);
}

static void on_dropped(void *context, size_t bytes, size_t frames)
{
    struct device *device = context;
    device->counters.dropped_bytes += (int64_t)bytes;
    device->counters.dropped_frames += (int64_t)frames;
    monitor_lost(device->monitor, frames);
}

static void on_settings(void *context, const struct parameters *settings)
{
    struct device *device = context;
    device->programmer.settings = *settings;
    pacing_monitor_settings(device->pacing, settings);
    ledger_settings(&device->ledger, timestamp_now(), settings);
}

static void on_ranges(void *context, const struct parameter_ranges *ranges)
{
    struct device *device = context;
    device->programmer.ranges = *ranges;
}

static void on_program_refused(void *context, const char *reason)
{
    programmer_hear_refusal(context, reason);
}

static bool layouts_equal(const struct signal_layout *a, const struct signal_layout *b)
{
    bool equal =
        a->channel_count == b->channel_count && (a->channel_count == 0 || a->rate_hz == b->rate_hz);
    for (size_t i = 0; equal && i < a->channel_count; i++) {
        const struct channel *x = &a->channels[i], *y = &b->channels[i];
        equal = strcmp(x->name, y->name) == 0 && x->kind == y->kind &&
                x->uv_per_count == y->uv_per_count && x->baseline == y->baseline;
    }
    return equal;
}

static struct event_cursor on_identified(void *context, const struct device_identity *identity,
                                         const struct signal_layout *layout, uint64_t log)
{
    struct device *device = context;
    struct error error;
    bool same = strcmp(identity->serial, device->identity.serial) == 0;
    bool afresh = !same || !layouts_equal(layout, &device->layout);
    log_info("%s: authenticated as a %s", device->config.id, identity->model);
    programmer_interrupt(device);
    monitor_interrupt(device->monitor, GAP_LINK);
    device_flush(device);
    int64_t signal_end_us = same ? monitor_state(device->monitor).end_us : 0;
    struct event_cursor cursor = event_store_cursor(device->events);
    pacing_monitor_resume(device->pacing, same && cursor.log == log);
    if (!same || cursor.log != log) {
        cursor = (struct event_cursor){.log = log};
        device->logged_settings.count = 0;
    }

    /* The former device's last records go in before the name passes to the new one. */
    event_store_free(device->events);
    if (afresh)
        intake_end(device);
    if (!same)
        device->day = (struct day_tally){0};
    ledger_identify(&device->ledger, device->config.driver, identity);
    device->events =
        event_store_new(device->ledger.writer, device->ledger.feed, device->config.id, cursor);
    if (afresh && !intake_begin(device, layout, signal_end_us, &error))
        log_error("%s: its signal cannot be used: %s", device->config.id, error.message);
    pacing_monitor_recall(device->pacing, &device->logged_settings);
    if (!same)
        device->last_event = (struct event_time){0};
    device->identity = *identity;
    device->why_refused = NULL;
    device->interrogate_in_us = 0;
    return cursor;
}

static void on_refused(void *context, enum driver_refusal refusal)
{
    static const char *const reasons[] = {
        [REFUSED_KEY] = "the device holds another key than the one in key_file",
        [REFUSED_REPLAY] = "a frame that had come before was refused",
        [REFUSED_VERSION] = "the device speaks another version of the link protocol",
        [REFUSED_DESCRIPTION] = "its serial number, signals or parameters break the link protocol",
    };
    struct device *device = context;
    int64_t count = ++device->counters.refusals[refusal];
    /* At each doubling, so that a flood cannot fill the journal. */
    if ((count & (count - 1)) == 0)
        log_warning("%s: %s (%lld so far)", device->config.id, reasons[refusal], (long long)count);
    if (refusal != REFUSED_REPLAY)
        device->why_refused = reasons[refusal];
}

static void on_clock(void *context, int64_t time_us)
{
    struct device *device = context;
    device->why_refused = NULL;
    monitor_device_time(device->monitor, time_us, note_contact(device));
    pacing_monitor_clock(device->pacing, time_us);
    hear(device, 0, true);
}

static void on_timed_frames(void *context, int64_t time_us, const int32_t *frames, size_t count)
{
    struct device *device = context;
    if (device->layout.channel_count == 0)
        return;
    monitor_timed_frames(device->monitor, time_us, frames, count, note_contact(device));
    pacing_monitor_frames(device->pacing, time_us, frames, count);
    hear(device, count, true);
}

static bool on_event(void *context, const struct device_event *event)
{
    struct device *device = context;
    struct device_event timed = *event;
    timed.time_us =
        monitor_event_time(device->monitor, &device->last_event, event->time_us, timestamp_now());
    if (!event_store_add(device->events, &timed))
        return false;
    device->counters.events++;
    if (event->kind == EVENT_MARKER)
        live_marker(device->ledger.feed->live, device->config.id,
                    (struct live_marker){timed.time_us, event->marker});
    pacing_monitor_event(device->pacing, event);
    if (event->kind == EVENT_MEASUREMENTS)
        wearer_measurements(&device->wearer, event->measurements, timed.time_us);
    if (event->kind == EVENT_MEASUREMENTS &&
        measurements_has(event->measurements, MEASURED_BATTERY_PERCENT))
        alert_rules_charge(device->rules, timed.time_us,
                           event->measurements->values[MEASURED_BATTERY_PERCENT]);
    alert_rules_implant(device->rules, pacing_monitor_verdict(device->pacing));
    if (event->kind == EVENT_SETTINGS)
        device->logged_settings = *event->settings;
    if (event->kind == EVENT_LOSS) {
        device->logged_settings.count = 0;
        device->counters.lost_events += event->loss.count;
        log_warning("%s: its buffer was full, and %lld events were lost", device->config.id,
                    (long long)event->loss.count);
    }
    return true;
}

static bool on_electrogram(void *context, const struct stored_electrogram *electrogram)
{
    struct device *device = context;
    struct stored_electrogram timed = *electrogram;
    timed.start_us = wall_time(device, electrogram->start_us);
    return event_store_add_electrogram(device->events, &timed);
}

static void on_interrogation(void *context, const struct interrogation *interrogation)
{
    struct device *device = context;
    struct interrogation timed = *interrogation;
    timed.time_us = wall_time(device, interrogation->time_us);
    ledger_interrogation(&device->ledger, &timed);
    pacing_monitor_interrogation(device->pacing, interrogation);
}

struct driver_sink intake_sink(struct device *device)
{
    return (struct driver_sink){.context = device,
                                .frames = on_frames,
                                .dropped = on_dropped,
                                .settings = on_settings,
                                .send = connection_send,
                                .write = connection_write,
                                .vitals = on_vitals,
                                .motion = on_motion,
                                .trouble = on_trouble,
                                .ranges = on_ranges,
                                .program_refused = on_program_refused,
                                .identified = on_identified,
                                .refused = on_refused,
                                .clock = on_clock,
                                .timed_frames = on_timed_frames,
                                .event = on_event,
                                .interrogation = on_interrogation,
                                .electrogram = on_electrogram};
}
