/* A simulated pacemaker, the link, its driver and the gateway's analysis, in one process and in
 * simulated time. Only the link's bytes pass from the one side to the other. */
#pragma once

#include <math.h>

#include "analysis/analyzer.h"
#include "analysis/pacing/pacing_monitor.h"
#include "firmware/bench/protocols/protocol.h"
#include "tests/unit/firmware/closed_loop.h"
#include "transports/drivers/driver.h"

#define PATIENT_BUFFER_BYTES 65536
#define PATIENT_TICK_MS 100

struct seen_alert {
    int raised_count, report_count;
    bool open, said_absent;
    enum severity severity;
    double raised_s, gravest_s; /* when it was first told, and first told at this severity */
    char summary[SUMMARY_SIZE];
};

static struct patient {
    void *device, *connection;
    struct device_config config;
    struct event_cursor cursor;
    struct parameters settings;
    uint8_t to_device[4096];
    size_t to_device_size;
    bool interrogated;
    int64_t frames_end_us;
    struct signal_layout layout;
    struct pacing_monitor *pacing;
    struct analyzer *analyzer;
    struct alert_rules *rules;
    struct seen_alert alerts[ALERT_KIND_COUNT];
    struct episode mode_switch;
    size_t beat_count;
    int64_t now_ms;
    size_t lost_count;
} patient;

static inline void patient_condition(void *context, const struct condition *condition)
{
    (void)context;
    struct seen_alert *alert = &patient.alerts[condition->kind];
    double now_s = (double)patient.now_ms / 1000;
    alert->report_count++;
    alert->said_absent |= !condition->present;
    if (condition->present) {
        if (alert->raised_count == 0)
            alert->raised_s = now_s;
        if (alert->raised_count == 0 || condition->severity > alert->severity)
            alert->gravest_s = now_s;
        alert->raised_count += !alert->open;
        alert->severity = MAX(alert->severity, condition->severity);
        text_copy(alert->summary, SUMMARY_SIZE, condition->summary);
    }
    alert->open = condition->present;
}

static inline void patient_mode_switch(void *context, const struct episode *episode)
{
    (void)context;
    patient.mode_switch = *episode;
}

static inline void patient_beat(void *context, const struct beat *beat)
{
    (void)context;
    patient.beat_count++;
    alert_rules_beat(patient.rules, beat);
}

static inline void patient_episode(void *context, const struct episode *episode)
{
    (void)context;
    alert_rules_episode(patient.rules, episode);
}

static inline void patient_stop_gateway(void)
{
    if (patient.connection)
        driver_find("link")->close(patient.connection);
    pacing_monitor_free(patient.pacing);
    analyzer_free(patient.analyzer);
    alert_rules_free(patient.rules);
    patient.connection = NULL;
    patient.pacing = NULL;
    patient.analyzer = NULL;
    patient.rules = NULL;
    patient.interrogated = false;
}

static inline struct event_cursor patient_identified(void *context,
                                                     const struct device_identity *identity,
                                                     const struct signal_layout *layout,
                                                     uint64_t log)
{
    (void)context, (void)identity;
    const struct thresholds *thresholds = &patient.config.thresholds;
    const struct condition_sink sink = {NULL, patient_condition};
    struct error error;
    if (patient.pacing) {
        assert_true(log == patient.cursor.log);
        pacing_monitor_resume(patient.pacing, true);
        analyzer_flush(patient.analyzer);
        patient.interrogated = false;
        return patient.cursor;
    }
    patient.layout = *layout;
    patient.pacing = pacing_monitor_new(&patient.layout, thresholds, sink,
                                        (struct episode_sink){NULL, patient_mode_switch});
    patient.rules = alert_rules_new(&patient.layout, thresholds, sink);
    patient.analyzer = analyzer_new(
        layout, thresholds,
        (struct analyzer_sink){.context = NULL, .beat = patient_beat, .episode = patient_episode},
        &error);
    assert_non_null(patient.analyzer);
    analyzer_reject_spikes(patient.analyzer, layout);
    patient.cursor.log = log;
    return patient.cursor;
}

static inline bool patient_send(void *context, const uint8_t *bytes, size_t count)
{
    (void)context;
    assert_true(patient.to_device_size + count <= sizeof patient.to_device);
    memcpy(patient.to_device + patient.to_device_size, bytes, count);
    patient.to_device_size += count;
    return true;
}

static inline void patient_dropped(void *context, size_t bytes, size_t frames)
{
    (void)context, (void)bytes, (void)frames;
}

static inline void patient_refused(void *context, enum driver_refusal refusal)
{
    (void)context;
    fail_msg("the driver refused the device: %d", (int)refusal);
}

static inline void patient_settings(void *context, const struct parameters *settings)
{
    (void)context;
    patient.settings = *settings;
    pacing_monitor_settings(patient.pacing, settings);
}

static inline void patient_clock(void *context, int64_t time_us)
{
    (void)context;
    pacing_monitor_clock(patient.pacing, time_us);
}

static inline void patient_frames(void *context, int64_t time_us, const int32_t *frames,
                                  size_t count)
{
    (void)context;
    analyzer_skip(patient.analyzer,
                  (int64_t)(us_to_s(time_us - patient.frames_end_us) * patient.layout.rate_hz));
    patient.frames_end_us = time_us + s_to_us((double)count / patient.layout.rate_hz);
    analyzer_feed(patient.analyzer, frames, count);
    pacing_monitor_frames(patient.pacing, time_us, frames, count);
}

static inline bool patient_event(void *context, const struct device_event *event)
{
    (void)context;
    patient.cursor.next_event = event->number + 1;
    patient.lost_count += event->kind == EVENT_LOSS;
    pacing_monitor_event(patient.pacing, event);
    if (patient.rules)
        alert_rules_implant(patient.rules, pacing_monitor_verdict(patient.pacing));
    return true;
}

static inline bool patient_electrogram(void *context, const struct stored_electrogram *electrogram)
{
    (void)context;
    patient.cursor.next_electrogram = electrogram->number + 1;
    return true;
}

static inline void patient_interrogation(void *context, const struct interrogation *interrogation)
{
    (void)context;
    pacing_monitor_interrogation(patient.pacing, interrogation);
}

/* As a daemon that has just started: it knows its place among the events, and nothing else. */
static inline void patient_start_gateway(void)
{
    patient_stop_gateway();
    patient.connection = driver_find("link")->open(
        &patient.config, (struct driver_sink){.dropped = patient_dropped,
                                              .settings = patient_settings,
                                              .send = patient_send,
                                              .identified = patient_identified,
                                              .refused = patient_refused,
                                              .clock = patient_clock,
                                              .timed_frames = patient_frames,
                                              .event = patient_event,
                                              .electrogram = patient_electrogram,
                                              .interrogation = patient_interrogation});
}

static inline int patient_end(void **state)
{
    (void)state;
    patient_stop_gateway();
    if (patient.device)
        link_protocol.close(patient.device);
    patient = (struct patient){0};
    return 0;
}

/* With no gateway yet. The words are those of scenario_of. */
static inline void patient_implant(const char *words, size_t buffer_bytes)
{
    struct error error = {""};
    struct scenario scenario = scenario_of(words);
    patient_end(NULL);
    patient.config = (struct device_config){
        .key = {1}, .electrogram = true, .programming = true, .thresholds = thresholds_nominal()};
    patient.device = link_protocol.open(
        &scenario, &(struct link_options){.key = {1}, .serial = "T1", .buffer_bytes = buffer_bytes},
        &error);
    assert_string_equal(error.message, "");
}

static inline void patient_run(double until_s)
{
    const struct driver *driver = driver_find("link");
    while ((double)patient.now_ms < until_s * 1000) {
        uint8_t sent[PROTOCOL_STEP_BYTES_MAX];
        link_protocol.receive(patient.device, patient.to_device, patient.to_device_size);
        patient.to_device_size = 0;
        size_t size = link_protocol.step(patient.device, sent);
        patient.now_ms += PROTOCOL_STEP_MS;
        if (!patient.connection)
            continue;
        driver->feed(patient.connection, sent, size);
        if (patient.now_ms % PATIENT_TICK_MS != 0)
            continue;
        if (patient.pacing) {
            driver->committed(patient.connection, &patient.cursor);
            patient.interrogated = patient.interrogated || driver->interrogate(patient.connection);
        }
        driver->tick(patient.connection, PATIENT_TICK_MS * US_PER_MS);
    }
}

static inline void patient_watch(const char *words, double until_s)
{
    patient_implant(words, PATIENT_BUFFER_BYTES);
    patient_start_gateway();
    patient_run(until_s);
}

/* The kinds that were ever raised, in the order of their enum and split by blanks. */
static inline const char *patient_raised(void)
{
    static char names[512];
    names[0] = '\0';
    for (size_t kind = 0; kind < ALERT_KIND_COUNT; kind++)
        if (patient.alerts[kind].raised_count)
            text_append(names, sizeof names, "%s%s", names[0] ? " " : "", alert_kind_names[kind]);
    return names;
}
