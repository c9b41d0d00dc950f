#include "firmware/pacing/cycle.h"

#define PVC_PVARP_MS 400  /* covers the retrograde P wave of a premature beat */
#define LOOP_PVARP_MS 500 /* leaves one P wave untracked, which ends an endless loop */

static uint16_t escape_interval_ms(const struct timing *timing, bool after_own_beat)
{
    const struct timing_state *state = &timing->state;
    const uint16_t *values = timing->settings.values;
    if (state->magnet_bpm)
        return rate_interval_ms(state->magnet_bpm);
    uint16_t interval_ms = rate_interval_ms(values[SETTING_LRL]);
    if (does(timing, RATE_ADAPTIVE) && state->sensor_ms) {
        uint16_t fastest_ms = longer(state->upper_ms, rate_interval_ms(values[SETTING_MSR]));
        interval_ms = shorter(interval_ms, longer(state->sensor_ms, fastest_ms));
    }
    if (!after_own_beat || !values[SETTING_HYSTERESIS] ||
        !does(timing, PACES_ATRIUM | PACES_VENTRICLE))
        return interval_ms;
    return rate_interval_ms((uint16_t)(MS_PER_MINUTE / interval_ms - values[SETTING_HYSTERESIS]));
}

void cycle_derive_mode(struct timing *timing)
{
    struct timing_state *state = &timing->state;
    unsigned traits = mode_traits((enum pacing_mode)setting(timing, SETTING_MODE));
    if (state->magnet_bpm && (traits & (PACES_ATRIUM | PACES_VENTRICLE)))
        traits &= PACES_ATRIUM | PACES_VENTRICLE;
    state->traits = (uint8_t)traits;
    state->upper_ms = rate_interval_ms(timing->settings.values[SETTING_URL]);
    if (!(traits & TRACKS))
        state->mode_switch = (struct mode_switch){0};
}

bool cycle_changes_wait(const struct timing_state *state)
{
    return state->reprogrammed || state->next_magnet_bpm != state->magnet_bpm;
}

static void take_changes(struct timing *timing, struct timing_output *output)
{
    struct timing_state *state = &timing->state;
    if (state->reprogrammed) {
        timing->settings = timing->next_settings;
        mark(output, MARKER_PROGRAMMED);
    }
    if (!state->magnet_bpm != !state->next_magnet_bpm)
        mark(output, state->magnet_bpm ? MARKER_MAGNET_END : MARKER_MAGNET);
    state->reprogrammed = false;
    state->magnet_bpm = state->next_magnet_bpm;
    cycle_derive_mode(timing);
}

void cycle_mark_mode_change(const struct timing *timing, bool was_switched,
                            struct timing_output *output)
{
    if (timing->state.mode_switch.switched != was_switched)
        mark(output, was_switched ? MARKER_MODE_RETURN : MARKER_MODE_SWITCH);
}

void cycle_begin(struct timing *timing, enum opener opener, struct timing_output *output)
{
    struct timing_state *state = &timing->state;
    const struct cycle last = state->cycle;
    bool was_switched = state->mode_switch.switched;
    if (was_switched && last.atrium == ATRIUM_SILENT &&
        state->since_atrial_ms >= FAST_ATRIAL_INTERVAL_MS)
        mode_switch_slow_atrium(&state->mode_switch);
    mode_switch_ventricular_event(&state->mode_switch);
    if (cycle_changes_wait(state)) {
        enum chamber leader = leading_chamber(timing);
        take_changes(timing, output);
        if (leading_chamber(timing) != leader)
            opener = OPENED_BY_START;
    }
    cycle_mark_mode_change(timing, was_switched, output);

    bool sensed = opener == OPENED_BY_SENSE;
    uint16_t escape_ms = escape_interval_ms(timing, sensed && last.atrium != ATRIUM_PACED);
    uint16_t pvarp_ms = timing->settings.values[SETTING_PVARP];
    if (does(timing, TRACKS) && sensed && last.atrium == ATRIUM_SILENT)
        pvarp_ms = longer(pvarp_ms, PVC_PVARP_MS);
    if (does(timing, TRACKS) && !sensed && last.loop_found) {
        pvarp_ms = longer(LOOP_PVARP_MS, state->upper_ms);
        /* A fast atrium holds the upper rate too. It gets the same relief, but is no loop. */
        if (state->mode_switch.count == 0 && state->mode_switch.wait == 0)
            mark(output, MARKER_PMT);
    }
    if (sensed || last.atrium != ATRIUM_TRACKED || !does(timing, TRACKS))
        state->loop = (struct endless_loop){0};
    state->cycle = (struct cycle){.escape_ms = escape_ms,
                                  .pace_ms = escape_ms,
                                  .pvarp_ms = opener == OPENED_BY_START ? 0 : pvarp_ms,
                                  .opened_by = (uint8_t)opener};
}
