#include "tests/model/model.h"

#include <inttypes.h>

#include "core/base.h"

/* Stated again here, so that the observer does not take the firmware's word for them. */
#define CROSSTALK_WINDOW_MS 110
#define FAST_LEAST_MS 100
#define FAST_MOST_MS 349
#define MAGNET_BPM 96
#define SENSOR_FASTEST_MS 300

/* Every step starts here, so that most of them cross the clock's wrap. */
#define EPOCH_MS (UINT32_MAX - 1)

static const char *const firings[] = {"", "A", "V", "AV", "VA"};
#define FIRINGS COUNT_OF(firings)

struct instant {
    const struct model *model;
    struct observer *observer;
    struct trace *trace;
    struct step step;
};

static const uint16_t *values(const struct model *model, const struct observer *observer)
{
    return model->settings[observer->settings].values;
}

static void set_limits(const struct model *model, struct observer *observer, bool sensed)
{
    const uint16_t *now = values(model, observer);
    unsigned slowest_bpm = now[SETTING_LRL] - (sensed ? now[SETTING_HYSTERESIS] : 0U);
    observer->since_beat_ms = 0;
    observer->doubted = false;
    observer->longest_ms = (uint16_t)(60000 / (observer->magnet ? MAGNET_BPM : slowest_bpm));
    observer->shortest_ms = (uint16_t)(60000 / (observer->magnet ? MAGNET_BPM : now[SETTING_URL]));
}

static void judge_pace(struct instant *instant, enum marker marker)
{
    const struct observer *observer = instant->observer;
    const uint16_t *now = values(instant->model, observer);
    if ((marker == MARKER_VSP) != observer->doubted)
        instant->step.violation = "property 2: a safety pace without its cause, or the reverse";
    else if (marker != MARKER_VSP && observer->since_beat_ms < observer->shortest_ms)
        instant->step.violation = "property 2: a pace comes sooner than the upper rate allows";
    bool asked_for = observer->magnet || now[SETTING_LRL] == now[SETTING_URL];
    if (marker == MARKER_VSP || asked_for || observer->since_beat_ms > observer->shortest_ms)
        instant->step.stalls = false;
}

static void observe(struct instant *instant, struct timing_output output)
{
    struct observer *observer = instant->observer;
    unsigned traits = mode_traits(values(instant->model, observer)[SETTING_MODE]);
    bool atrial = !(traits & PACES_VENTRICLE);
    bool sensed = false, paced = false;
    for (unsigned i = 0; i < output.count; i++) {
        enum marker marker = output.markers[i];
        if (instant->trace)
            fprintf(instant->trace->file, "%" PRIu32 " %s\n", instant->trace->time_ms,
                    marker_names[marker]);
        if (marker == MARKER_VS && observer->since_ap_ms < CROSSTALK_WINDOW_MS) {
            observer->doubted = true;
        } else if (marker == (atrial ? MARKER_AS : MARKER_VS)) {
            sensed = true;
            instant->step.stalls = false;
        } else if (marker == (atrial ? MARKER_AP : MARKER_VP) || marker == MARKER_VSP) {
            paced = true;
            if (!sensed || !(traits & TRIGGERS))
                judge_pace(instant, marker);
        } else if (marker == MARKER_AP) {
            observer->since_ap_ms = 0;
        } else if (marker == MARKER_PROGRAMMED) {
            observer->settings ^= 1;
        } else if (marker == MARKER_MAGNET || marker == MARKER_MAGNET_END) {
            observer->magnet = marker == MARKER_MAGNET;
        } else if (marker == MARKER_MODE_SWITCH || marker == MARKER_MODE_RETURN) {
            observer->switched = marker == MARKER_MODE_SWITCH;
        }
    }
    if (sensed || paced) {
        set_limits(instant->model, observer, sensed);
        observer->since_ap_ms = CROSSTALK_WINDOW_MS;
    }
}

static void disturb(const struct model *model, struct timing *timing, uint32_t now_ms)
{
    if (model->disturbance == REPROGRAMMING)
        timing_program(timing, &timing->next_settings, now_ms);
    else if (model->disturbance == MAGNET)
        timing_set_magnet(timing, timing->state.next_magnet_bpm ? 0 : MAGNET_BPM, now_ms);
    else
        timing_set_sensor_interval(timing, timing->state.sensor_ms ? 0 : SENSOR_FASTEST_MS);
}

/* Whether a fast atrium may do this now. */
static bool keeps_fast(struct observer *observer, const char *firing, uint16_t elapsed_ms)
{
    bool fires = firing[0] == 'A' || (firing[0] && firing[1]);
    unsigned since_ms = observer->since_fired_ms + elapsed_ms;
    observer->since_fired_ms = fires ? 0 : (uint16_t)since_ms;
    return since_ms <= FAST_MOST_MS && (!fires || since_ms >= FAST_LEAST_MS);
}

struct world model_start(const struct model *model)
{
    struct timing timing;
    timing_start(&timing, &model->settings[0], EPOCH_MS);
    struct world world = {timing.state, {.since_ap_ms = CROSSTALK_WINDOW_MS}};
    set_limits(model, &world.observer, false);
    return world;
}

unsigned model_choices(const struct model *model)
{
    return model->disturbance == UNDISTURBED ? FIRINGS : 2 * FIRINGS;
}

struct step model_step(const struct model *model, struct world *world, unsigned choice,
                       struct trace *trace)
{
    struct observer *observer = &world->observer;
    struct instant instant = {model, observer, trace, {.possible = true, .stalls = true}};
    struct timing timing = {.settings = model->settings[observer->settings],
                            .next_settings = model->settings[!observer->settings],
                            .updated_ms = EPOCH_MS,
                            .state = world->timing};
    uint32_t due_ms = timing_due_ms(&timing) - EPOCH_MS;
    uint32_t tick_ms = (uint32_t)(model->grid_ms - observer->since_beat_ms % model->grid_ms);
    uint16_t elapsed_ms = (uint16_t)(due_ms < tick_ms ? due_ms : tick_ms);
    uint32_t now_ms = EPOCH_MS + elapsed_ms;
    const char *firing = firings[choice % FIRINGS];
    if (model->fast_atrium && !keeps_fast(observer, firing, elapsed_ms))
        return (struct step){.possible = false};
    if (trace)
        trace->time_ms += elapsed_ms;
    observer->since_beat_ms += elapsed_ms;
    observer->since_ap_ms = clock_aged(observer->since_ap_ms, elapsed_ms, CROSSTALK_WINDOW_MS);
    if (observer->since_beat_ms > observer->longest_ms)
        instant.step.violation = "property 1: an interval exceeds the escape interval";

    if (choice >= FIRINGS)
        disturb(model, &timing, now_ms);
    for (; *firing; firing++)
        observe(&instant, timing_sense(&timing, *firing == 'A' ? ATRIUM : VENTRICLE, now_ms));
    /* A wake before its time only brings the ages up to date, which the next step relies on. */
    bool due = clock_reached(now_ms, timing_due_ms(&timing));
    struct timing_output output = timing_wake(&timing, now_ms);
    if (!due && output.count > 0 && output.markers[output.count - 1] != MARKER_NOISE_END)
        instant.step.violation = "the firmware acts at a time for which it set no timer";
    observe(&instant, output);
    world->timing = timing.state;
    if (model->fast_atrium)
        instant.step.stalls = !observer->switched;
    return instant.step;
}

const char *model_stall_violation(const struct model *model)
{
    return model->fast_atrium ? "mode switch: a fast atrium never switches the mode"
                              : "property 3: the heart is held at the upper rate for ever";
}
