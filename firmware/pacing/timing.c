#include "firmware/pacing/timing.h"

#include "firmware/pacing/cycle.h"

#define SAFETY_PACE_MS 110 /* after an atrial pace; a sense before then may be crosstalk */
#define IDLE_MS 4000       /* between wakes when nothing is paced; longer than any escape */

/* A sense this soon after an event in its own chamber is still that event. */
static const uint16_t own_blanking_ms[CHAMBER_COUNT] = {80, 120};

static bool noisy(const struct timing_state *state)
{
    return noise_present(&state->noise[ATRIUM]) || noise_present(&state->noise[VENTRICLE]);
}

/* Brings the ages up to now. */
static struct timing_output elapse(struct timing *timing, uint32_t now_ms)
{
    struct timing_state *state = &timing->state;
    struct timing_output output = {0};
    uint32_t span_ms = now_ms - timing->updated_ms;
    uint16_t elapsed_ms = span_ms < IDLE_MS ? (uint16_t)span_ms : IDLE_MS;
    bool was_noisy = noisy(state);
    timing->updated_ms = now_ms;
    state->cycle.age_ms = clock_aged(state->cycle.age_ms, elapsed_ms, IDLE_MS);
    state->since_atrial_ms =
        clock_aged(state->since_atrial_ms, elapsed_ms, FAST_ATRIAL_INTERVAL_MS);
    for (unsigned chamber = 0; chamber < CHAMBER_COUNT; chamber++) {
        uint16_t matters_ms = state->traits & TRIGGERS ? state->upper_ms : SAFETY_PACE_MS;
        state->since_pace_ms[chamber] =
            clock_aged(state->since_pace_ms[chamber], elapsed_ms, matters_ms);
        noise_elapse(&state->noise[chamber], elapsed_ms);
    }
    if (was_noisy && !noisy(state))
        mark(&output, MARKER_NOISE_END);
    return output;
}

static void pace(struct timing *timing, enum marker marker, struct timing_output *output)
{
    timing->state.since_pace_ms[marker == MARKER_AP ? ATRIUM : VENTRICLE] = 0;
    mark(output, marker);
}

/* In the T modes a sense gets a pace at once, as often as url allows. */
static void trigger(struct timing *timing, enum chamber chamber, struct timing_output *output)
{
    if (does(timing, TRIGGERS) && timing->state.since_pace_ms[chamber] >= timing->state.upper_ms)
        pace(timing, chamber == ATRIUM ? MARKER_AP : MARKER_VP, output);
}

static bool awaits_atrial_pace(const struct timing *timing)
{
    return does(timing, PACES_ATRIUM) && does(timing, PACES_VENTRICLE) &&
           timing->state.cycle.atrium < ATRIUM_SENSED;
}

static unsigned atrial_escape_ms(const struct timing *timing)
{
    return timing->state.cycle.escape_ms - setting(timing, SETTING_AV_DELAY);
}

/* Starts the AV delay from a P wave. */
static void track(struct timing *timing)
{
    struct timing_state *state = &timing->state;
    struct cycle *cycle = &state->cycle;
    unsigned pace_ms = longer(cycle->age_ms + setting(timing, SETTING_AV_DELAY), state->upper_ms);
    if (cycle->opened_by == OPENED_BY_PACE && pace_ms < cycle->escape_ms) {
        enum loop_verdict verdict =
            endless_loop_track(&state->loop, cycle->age_ms, pace_ms == state->upper_ms);
        cycle->loop_found = verdict == LOOP_FOUND;
        if (verdict == LOOP_PROBE)
            pace_ms += LOOP_PROBE_MS;
    } else {
        state->loop = (struct endless_loop){0};
    }
    /* The lower rate wins over the AV delay: in VDD, or on the way back from VDI, a P wave can
     * come when less than that is left. */
    cycle->pace_ms = shorter(pace_ms, cycle->escape_ms);
    cycle->atrium = ATRIUM_TRACKED;
}

static void count_atrial_rate(struct timing *timing, bool blanked, struct timing_output *output)
{
    struct timing_state *state = &timing->state;
    bool was_switched = state->mode_switch.switched;
    mode_switch_atrial_sense(&state->mode_switch, state->since_atrial_ms, blanked);
    cycle_mark_mode_change(timing, was_switched, output);
    /* An atrial pace whose time passed in VDI is not made up for. */
    if (was_switched && awaits_atrial_pace(timing) &&
        state->cycle.age_ms > atrial_escape_ms(timing))
        state->cycle.atrium = ATRIUM_SENSED;
}

/* An atrial sense in a mode that the ventricle leads. */
static void sense_p_wave(struct timing *timing, struct timing_output *output)
{
    struct timing_state *state = &timing->state;
    struct cycle *cycle = &state->cycle;
    if (state->since_atrial_ms < own_blanking_ms[ATRIUM])
        return;
    bool blanked = cycle->age_ms < shorter(setting(timing, SETTING_PVAB), cycle->pvarp_ms);
    if (state->traits & TRACKS)
        count_atrial_rate(timing, blanked, output);
    state->since_atrial_ms = 0;
    if (blanked)
        return;
    if (cycle->age_ms < cycle->pvarp_ms || cycle->atrium >= ATRIUM_TRACKED) {
        mark(output, MARKER_AR);
        if (cycle->atrium == ATRIUM_SILENT)
            cycle->atrium = ATRIUM_REFRACTORY;
        return;
    }
    mark(output, MARKER_AS);
    trigger(timing, ATRIUM, output);
    cycle->atrium = ATRIUM_SENSED;
    if (does(timing, TRACKS))
        track(timing);
}

/* A sense in the leading chamber. `in_burst` keeps one deflection to one refractory marker. */
static void sense_beat(struct timing *timing, enum chamber chamber, bool in_burst,
                       struct timing_output *output)
{
    struct cycle *cycle = &timing->state.cycle;
    bool atrial = chamber == ATRIUM;
    unsigned since_ap_ms = timing->state.since_pace_ms[ATRIUM];
    bool after_ap = cycle->atrium == ATRIUM_PACED ||
                    (cycle->atrium == ATRIUM_TRACKED && does(timing, TRIGGERS));
    if (cycle->safety_pace || (after_ap && since_ap_ms < setting(timing, SETTING_V_BLANKING)))
        return;
    if (cycle->opened_by != OPENED_BY_START &&
        cycle->age_ms < setting(timing, atrial ? SETTING_ARP : SETTING_VRP)) {
        if (cycle->age_ms >= own_blanking_ms[chamber] && !in_burst)
            mark(output, atrial ? MARKER_AR : MARKER_VR);
        return;
    }
    mark(output, atrial ? MARKER_AS : MARKER_VS);
    if (after_ap && since_ap_ms < SAFETY_PACE_MS) {
        cycle->safety_pace = true;
        cycle->pace_ms = shorter(cycle->pace_ms, cycle->age_ms + (SAFETY_PACE_MS - since_ap_ms));
        return;
    }
    trigger(timing, chamber, output);
    cycle_begin(timing, OPENED_BY_SENSE, output);
}

void timing_start(struct timing *timing, const struct settings *settings, uint32_t now_ms)
{
    struct timing_output none = {0};
    *timing = (struct timing){
        .settings = *settings,
        .next_settings = *settings,
        .updated_ms = now_ms,
        .state = {.since_atrial_ms = FAST_ATRIAL_INTERVAL_MS, .since_pace_ms = {IDLE_MS, IDLE_MS}},
    };
    cycle_derive_mode(timing);
    cycle_begin(timing, OPENED_BY_START, &none);
}

uint32_t timing_due_ms(const struct timing *timing)
{
    const struct cycle *cycle = &timing->state.cycle;
    if (!does(timing, PACES_ATRIUM | PACES_VENTRICLE))
        return cycle_changes_wait(&timing->state) ? timing->changed_ms
                                                  : timing->updated_ms + IDLE_MS;
    unsigned due_ms = awaits_atrial_pace(timing) ? atrial_escape_ms(timing) : cycle->pace_ms;
    return timing->updated_ms + (due_ms > cycle->age_ms ? due_ms - cycle->age_ms : 0);
}

struct timing_output timing_wake(struct timing *timing, uint32_t now_ms)
{
    struct timing_state *state = &timing->state;
    struct cycle *cycle = &state->cycle;
    struct timing_output output = elapse(timing, now_ms);
    if (!does(timing, PACES_ATRIUM | PACES_VENTRICLE)) {
        /* Without pacing a boundary may never come. */
        if (cycle_changes_wait(state))
            cycle_begin(timing, OPENED_BY_START, &output);
    } else if (cycle->age_ms >= cycle->pace_ms) {
        enum marker ventricular = cycle->safety_pace ? MARKER_VSP : MARKER_VP;
        pace(timing, leading_chamber(timing) == ATRIUM ? MARKER_AP : ventricular, &output);
        cycle_begin(timing, OPENED_BY_PACE, &output);
    } else if (awaits_atrial_pace(timing) && cycle->age_ms >= atrial_escape_ms(timing)) {
        pace(timing, MARKER_AP, &output);
        cycle->atrium = ATRIUM_PACED;
        state->since_atrial_ms = 0;
        mode_switch_slow_atrium(&state->mode_switch);
    }
    return output;
}

struct timing_output timing_sense(struct timing *timing, enum chamber chamber, uint32_t now_ms)
{
    struct timing_state *state = &timing->state;
    struct timing_output output = elapse(timing, now_ms);
    if (!does(timing, chamber == ATRIUM ? SENSES_ATRIUM : SENSES_VENTRICLE))
        return output;
    bool was_noisy = noisy(state);
    bool in_burst = noise_sense(&state->noise[chamber]);
    if (noise_present(&state->noise[chamber])) {
        if (!was_noisy)
            mark(&output, MARKER_NOISE);
    } else if (chamber == leading_chamber(timing)) {
        sense_beat(timing, chamber, in_burst, &output);
    } else {
        sense_p_wave(timing, &output);
    }
    return output;
}

void timing_program(struct timing *timing, const struct settings *settings, uint32_t now_ms)
{
    timing->changed_ms = now_ms;
    timing->next_settings = *settings;
    timing->state.reprogrammed = true;
}

void timing_set_magnet(struct timing *timing, uint16_t rate_bpm, uint32_t now_ms)
{
    timing->changed_ms = now_ms;
    timing->state.next_magnet_bpm = rate_bpm;
}

void timing_set_sensor_interval(struct timing *timing, uint16_t interval_ms)
{
    timing->state.sensor_ms = interval_ms;
}
