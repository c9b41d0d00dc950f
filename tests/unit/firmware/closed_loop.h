/* Runs the rig from words like those of the command line, and keeps all that happened. */
#pragma once

#include <string.h>

#include "core/text.h"
#include "firmware/bench/rig/rig.h"
#include "tests/unit/support/test.h"

/* What the instruments saw, numbered on from the markers. */
enum {
    P_WAVE = MARKER_COUNT,
    QRS,
    PACED_QRS,
    CAPTURE,
    NO_CAPTURE,
};

#define ONE(event) (1U << (event))
#define AS ONE(MARKER_AS)
#define AP ONE(MARKER_AP)
#define AR ONE(MARKER_AR)
#define VS ONE(MARKER_VS)
#define VP ONE(MARKER_VP)
#define VR ONE(MARKER_VR)
#define VSP ONE(MARKER_VSP)
#define ANY_QRS (ONE(QRS) | ONE(PACED_QRS))

#define EVENTS_MAX 30000
#define END 1e6

struct event {
    int64_t time_ms;
    unsigned kind; /* one bit */
};

static struct event events[EVENTS_MAX];
static size_t event_count;
static struct rig *rig;

static inline void note(int kind, int64_t time_ms)
{
    assert_true(event_count < EVENTS_MAX);
    events[event_count++] = (struct event){time_ms, ONE(kind)};
}

static inline void note_marker(void *context, enum marker marker, int64_t time_ms)
{
    (void)context;
    note((int)marker, time_ms);
}

static inline void note_activation(void *context, const struct activation *activation)
{
    (void)context;
    int ventricular = activation->origin == ORIGIN_PACED ? PACED_QRS : QRS;
    note(activation->chamber == ATRIUM ? P_WAVE : ventricular, activation->time_ms);
}

static inline void note_pulse(void *context, const struct rig_pulse *pulse)
{
    (void)context;
    note(pulse->captured ? CAPTURE : NO_CAPTURE, pulse->time_ms);
}

static inline void run_until(double seconds)
{
    rig_run(rig, (int64_t)(seconds * 1000));
}

static inline void run_scenario(double seconds, const struct scenario *scenario)
{
    struct error error = {""};
    rig_free(rig);
    event_count = 0;
    rig = rig_new(scenario,
                  (struct rig_listener){
                      .marker = note_marker, .activation = note_activation, .pulse = note_pulse},
                  &error);
    assert_string_equal(error.message, "");
    run_until(seconds);
}

/* Each word is a setting (lrl=70), a fault (!noise@5) or a heart (af@30). */
static inline struct scenario scenario_of(const char *text)
{
    char words[256];
    text_copy(words, sizeof words, text);
    struct scenario scenario = scenario_default();
    struct error error = {""};
    for (char *rest = words, *word; (word = strsep(&rest, " "));)
        if (!(*word == '!'        ? scenario_fault(&scenario, word + 1, &error)
              : strchr(word, '=') ? scenario_set(&scenario, word, &error)
                                  : scenario_heart(&scenario, word, &error)))
            fail_msg("%s", error.message);
    return scenario;
}

PRINTF_LIKE(2, 3) static inline void run(double seconds, const char *format, ...)
{
    char text[256];
    va_list arguments;
    va_start(arguments, format);
    text_vformat(text, sizeof text, format, arguments);
    va_end(arguments);
    struct scenario scenario = scenario_of(text);
    run_scenario(seconds, &scenario);
}

static inline bool is_among(const struct event *event, unsigned kinds, double from_s, double to_s)
{
    double time_s = (double)event->time_ms / 1000;
    return (event->kind & kinds) && time_s >= from_s && time_s < to_s;
}

static inline size_t count(unsigned kinds, double from_s, double to_s)
{
    size_t found = 0;
    for (size_t i = 0; i < event_count; i++)
        found += is_among(&events[i], kinds, from_s, to_s);
    return found;
}

struct spread {
    int64_t least_ms, most_ms;
};

/* From the latest of `earlier` to each of `later` in that time, of which there must be some. */
static inline struct spread gaps(unsigned earlier, unsigned later, double from_s, double to_s)
{
    struct spread spread = {INT64_MAX, -1};
    const struct event *last = NULL;
    for (const struct event *event = events; event < events + event_count; event++) {
        if (last && is_among(event, later, from_s, to_s)) {
            spread.least_ms = MIN(spread.least_ms, event->time_ms - last->time_ms);
            spread.most_ms = MAX(spread.most_ms, event->time_ms - last->time_ms);
        }
        if (event->kind & earlier)
            last = event;
    }
    assert_true(spread.most_ms >= 0);
    return spread;
}

#define assert_gaps(earlier, later, from_s, to_s, low_ms, high_ms)                                 \
    do {                                                                                           \
        struct spread spread = gaps(earlier, later, from_s, to_s);                                 \
        assert_in_range(spread.least_ms, low_ms, high_ms);                                         \
        assert_in_range(spread.most_ms, low_ms, high_ms);                                          \
    } while (0)

/* To the millisecond that the firmware counts in. */
#define assert_rate(kinds, from_s, to_s, bpm)                                                      \
    assert_gaps(kinds, kinds, from_s, to_s, 60000 / (bpm), (60000 + (bpm)-1) / (bpm))

static inline int free_rig(void **state)
{
    (void)state;
    rig_free(rig);
    rig = NULL;
    return 0;
}
