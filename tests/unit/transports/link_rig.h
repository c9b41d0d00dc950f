/* An endpoint and the link driver joined by a bad line, in simulated time. The gateway's store
 * commits late, and what it has not committed dies with it. */
#pragma once

#include <stdlib.h>
#include <string.h>

#include "firmware/link/endpoint.h"
#include "tests/unit/support/test.h"
#include "transports/drivers/driver.h"

enum {
    STEP_MS = 20,
    PACKET_BYTES = 20,
    LEADS = 4,
    EVENTS_MAX = 20000,
    STORED_FRAMES = 700,
    FIRST_MS = 30000, /* before the device's clock wraps */
};

struct line {
    uint8_t bytes[4096];
    size_t count;
};

struct rig {
    uint64_t seed;
    int damage_per_10k; /* of bytes */
    size_t bytes_a_s;   /* from the device */
    bool away, no_commits, sink_balks;
    size_t credit;
    struct line up, down;
    uint32_t now_ms;

    struct link_device device;
    struct link_signal signals[LEADS];
    struct link_parameter parameters[3];
    struct link_endpoint_setup setup;
    struct link_endpoint endpoint;
    uint8_t log_memory[32768];
    int16_t signal_memory[500 * LEADS];
    uint16_t values[3];
    int programmings, emergencies;
    bool has_stored;

    struct device_config config;
    const struct driver *driver;
    void *connection;
    struct event_cursor taken, committed;
    struct device_event events[EVENTS_MAX]; /* their pointers are not to be followed */
    size_t event_count, committed_count;
    int64_t clock_us, frames_end_us;
    int sessions, refusals[REFUSAL_COUNT], interrogations, settings_calls, gaps;
    size_t frame_count;
    int32_t frames[30000][LEADS];
    struct parameters settings;
    struct parameter_ranges ranges;
    struct interrogation interrogation;
    char refusal[256];
};

static inline size_t line_put(struct line *line, const uint8_t *bytes, size_t count)
{
    count = MIN(count, sizeof line->bytes - line->count);
    memcpy(line->bytes + line->count, bytes, count);
    line->count += count;
    return count;
}

static inline size_t device_send(void *context, const uint8_t *bytes, size_t count)
{
    struct rig *rig = context;
    count = line_put(&rig->up, bytes, MIN(MIN(count, PACKET_BYTES), rig->credit / 1000));
    rig->credit -= count * 1000;
    return count;
}

static inline void device_random(void *context, uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)random_next(&((struct rig *)context)->seed);
}

static inline struct link_parameter device_parameter(void *context, uint8_t index)
{
    return ((struct rig *)context)->parameters[index];
}

static inline const uint16_t *device_settings(void *context)
{
    return ((struct rig *)context)->values;
}

static inline struct link_outcome device_program(void *context, const uint16_t *values)
{
    struct rig *rig = context;
    if (values[1] > 7000)
        return (struct link_outcome){1, "too much for this battery"};
    rig->programmings++;
    memcpy(rig->values, values, sizeof rig->values);
    link_endpoint_settings(&rig->endpoint, rig->now_ms);
    return (struct link_outcome){0};
}

static inline void device_emergency(void *context)
{
    ((struct rig *)context)->emergencies++;
}

static inline void device_report(void *context, struct link_report *report)
{
    static const uint32_t counts[24] = {7, UINT32_MAX, [23] = 9};
    (void)context;
    *report = (struct link_report){.counted_s = 90,
                                   .measurement_count = 2,
                                   .measurements = {{LINK_BATTERY_MV, 2790}, {99, 1}},
                                   .series = {counts, [LINK_V_PACED] = counts},
                                   .marker_kinds = 24,
                                   .bins = 16};
}

static inline bool device_stored(void *context, struct link_stored *stored)
{
    const struct rig *rig = context;
    *stored = (struct link_stored){"noise", rig->now_ms - 500, 400, STORED_FRAMES};
    return rig->has_stored;
}

static inline int16_t device_stored_uv(void *context, uint16_t frame, uint8_t channel)
{
    (void)context;
    return (int16_t)(frame * frame % (channel ? 9000 : 50) - 3000);
}

static inline void device_release(void *context)
{
    struct rig *rig = context;
    assert_int_equal(rig->committed.next_electrogram, rig->endpoint.log.state.stored_count);
    rig->has_stored = false;
}

static inline bool sink_send(void *context, const uint8_t *bytes, size_t count)
{
    return line_put(&((struct rig *)context)->down, bytes, count) == count;
}

static inline void sink_dropped(void *context, size_t bytes, size_t frames)
{
    (void)context, (void)bytes, (void)frames;
}

static inline void sink_settings(void *context, const struct parameters *settings)
{
    struct rig *rig = context;
    rig->settings = *settings;
    rig->settings_calls++;
}

static inline void sink_ranges(void *context, const struct parameter_ranges *ranges)
{
    ((struct rig *)context)->ranges = *ranges;
}

static inline void sink_program_refused(void *context, const char *reason)
{
    struct rig *rig = context;
    text_copy(rig->refusal, sizeof rig->refusal, reason);
}

static inline struct event_cursor sink_identified(void *context,
                                                  const struct device_identity *identity,
                                                  const struct signal_layout *layout, uint64_t log)
{
    struct rig *rig = context;
    assert_string_equal(identity->serial, rig->setup.serial);
    assert_string_equal(layout->channels[LEADS - 1].name, "V5");
    assert_true(layout->channels[0].uv_per_count == 4.883 && layout->channels[0].baseline == 512);
    rig->sessions++;
    rig->clock_us = -1;
    if (rig->taken.log != log)
        rig->taken = (struct event_cursor){.log = log};
    return rig->taken;
}

static inline void sink_refused(void *context, enum driver_refusal refusal)
{
    ((struct rig *)context)->refusals[refusal]++;
}

static inline void sink_clock(void *context, int64_t time_us)
{
    struct rig *rig = context;
    assert_true(time_us >= rig->clock_us);
    rig->clock_us = time_us;
}

static inline void sink_frames(void *context, int64_t time_us, const int32_t *frames, size_t count)
{
    struct rig *rig = context;
    assert_true(rig->clock_us >= 0 && time_us >= rig->frames_end_us);
    assert_true(rig->frame_count + count <= COUNT_OF(rig->frames));
    rig->gaps += rig->frame_count > 0 && time_us != rig->frames_end_us;
    rig->frames_end_us = time_us + (int64_t)count * 1000000 / rig->device.rate_hz;
    memcpy(rig->frames[rig->frame_count], frames, count * sizeof rig->frames[0]);
    rig->frame_count += count;
}

static inline bool sink_event(void *context, const struct device_event *event)
{
    struct rig *rig = context;
    if (rig->sink_balks && random_between(&rig->seed, 0, 49) == 0)
        return false;
    assert_true(rig->clock_us >= 0 && event->number >= rig->taken.next_event);
    assert_true(rig->event_count < EVENTS_MAX);
    rig->events[rig->event_count++] = *event;
    rig->taken.next_event = event->number + 1;
    return true;
}

static inline bool sink_electrogram(void *context, const struct stored_electrogram *stored)
{
    struct rig *rig = context;
    if (rig->sink_balks && random_between(&rig->seed, 0, 1) == 0)
        return false;
    assert_true(stored->number >= rig->taken.next_electrogram);
    assert_int_equal(stored->count, STORED_FRAMES);
    assert_string_equal(stored->trigger, "noise");
    for (size_t i = 0; i < STORED_FRAMES; i++)
        for (uint8_t c = 0; c < 2; c++)
            assert_int_equal(stored->frames_uv[i][c], device_stored_uv(NULL, (uint16_t)i, c));
    rig->taken.next_electrogram = stored->number + 1;
    return true;
}

static inline void sink_interrogation(void *context, const struct interrogation *interrogation)
{
    struct rig *rig = context;
    rig->interrogation = *interrogation;
    rig->interrogations++;
}

static inline void restart_gateway(struct rig *rig)
{
    if (rig->connection)
        rig->driver->close(rig->connection);
    rig->taken = rig->committed;
    rig->event_count = rig->committed_count;
    rig->connection = rig->driver->open(
        &rig->config, (struct driver_sink){.context = rig,
                                           .dropped = sink_dropped,
                                           .settings = sink_settings,
                                           .send = sink_send,
                                           .ranges = sink_ranges,
                                           .program_refused = sink_program_refused,
                                           .identified = sink_identified,
                                           .refused = sink_refused,
                                           .clock = sink_clock,
                                           .timed_frames = sink_frames,
                                           .event = sink_event,
                                           .electrogram = sink_electrogram,
                                           .interrogation = sink_interrogation});
}

static inline void restart_device(struct rig *rig, uint32_t now_ms)
{
    rig->now_ms = now_ms;
    link_endpoint_start(&rig->endpoint, &rig->setup, now_ms);
}

static inline struct rig *rig_new(uint64_t seed, size_t log_size, uint16_t rate_hz)
{
    static const char *const modes[] = {"VOO", "VVI"}, *const leads[] = {"I", "II", "V1", "V5"};
    struct rig *rig = calloc(1, sizeof *rig);
    assert_non_null(rig);
    rig->seed = seed;
    rig->bytes_a_s = 960;
    for (size_t i = 0; i < LEADS; i++)
        rig->signals[i] = (struct link_signal){leads[i], LINK_SIGNAL_ECG, 4883, 512};
    rig->parameters[0] = (struct link_parameter){"mode", "", 1, 0, 1, 1, false, modes, 3};
    rig->parameters[1] =
        (struct link_parameter){"amplitude", "V", 1000, 500, 7500, 10, false, NULL, 3};
    rig->parameters[2] = (struct link_parameter){"hysteresis", "/min", 1, 2, 40, 1, true, NULL, 2};
    rig->values[1] = 3500;
    rig->device = (struct link_device){rate_hz,          LEADS,
                                       rig->signals,     COUNT_OF(rig->values),
                                       device_send,      device_parameter,
                                       device_settings,  device_program,
                                       device_emergency, device_report,
                                       device_stored,    device_stored_uv,
                                       device_release};
    rig->config =
        (struct device_config){.key = {1, 2, 3}, .electrogram = true, .programming = true};
    rig->setup = (struct link_endpoint_setup){&rig->device,
                                              rig,
                                              "Test 1",
                                              "T-1",
                                              rig->config.key,
                                              device_random,
                                              .log_memory = rig->log_memory,
                                              .log_size = log_size,
                                              .signal_memory = rig->signal_memory,
                                              .signal_samples = (size_t)rate_hz / 2 * LEADS};
    rig->driver = driver_find("link");
    restart_device(rig, UINT32_MAX - FIRST_MS);
    restart_gateway(rig);
    return rig;
}

static inline void rig_free(struct rig *rig)
{
    rig->driver->close(rig->connection);
    free(rig);
}

static inline void carry(struct rig *rig, struct line *line)
{
    struct line sent = *line;
    line->count = 0;
    for (size_t at = 0; at < sent.count && !rig->away; at += PACKET_BYTES) {
        uint8_t packet[2 * PACKET_BYTES];
        size_t count = 0;
        for (size_t i = at; i < MIN(at + PACKET_BYTES, sent.count); i++) {
            bool hit = random_between(&rig->seed, 0, 9999) < rig->damage_per_10k;
            int64_t copies = hit ? random_between(&rig->seed, 0, 2) : 1;
            uint8_t flip = hit && copies == 1 ? (uint8_t)random_between(&rig->seed, 1, 255) : 0;
            while (copies-- > 0)
                packet[count++] = sent.bytes[i] ^ flip;
        }
        if (line == &rig->up)
            rig->driver->feed(rig->connection, packet, count);
        else
            link_endpoint_receive(&rig->endpoint, packet, count, rig->now_ms);
    }
}

static inline void rig_run(struct rig *rig, int duration_ms)
{
    for (; duration_ms > 0; duration_ms -= STEP_MS) {
        rig->now_ms += STEP_MS;
        rig->credit = rig->credit % 1000 + rig->bytes_a_s * STEP_MS;
        link_endpoint_poll(&rig->endpoint, rig->now_ms);
        carry(rig, &rig->up);
        if (!rig->no_commits && random_between(&rig->seed, 0, 19) == 0) {
            rig->committed = rig->taken;
            rig->committed_count = rig->event_count;
            rig->driver->committed(rig->connection, &rig->committed);
        }
        rig->driver->tick(rig->connection, (int64_t)STEP_MS * 1000);
        carry(rig, &rig->down);
    }
}
