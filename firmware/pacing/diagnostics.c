#include "firmware/pacing/diagnostics.h"

#include "firmware/pacing/clock.h"

#define MS_PER_S 1000U
#define MEAN_WEIGHT 8

static unsigned histogram_bin(uint32_t interval_ms)
{
    if (interval_ms == 0)
        return HISTOGRAM_BINS - 1;
    if (interval_ms > MS_PER_MINUTE / HISTOGRAM_FLOOR_BPM)
        return 0;
    /* Rounded, or pacing at 90 a minute, every 667 ms, would count among the eighties. */
    uint16_t interval = (uint16_t)interval_ms;
    unsigned rate_bpm = (uint16_t)(MS_PER_MINUTE + interval / 2U) / interval;
    unsigned bin = (rate_bpm - HISTOGRAM_FLOOR_BPM) / HISTOGRAM_BIN_BPM;
    return bin < HISTOGRAM_BINS ? bin : HISTOGRAM_BINS - 1;
}

/* Returns the interval that the beat ends, or UINT32_MAX for the first. */
static uint32_t count_beat(struct chamber_diagnostics *chamber, bool paced, uint32_t now_ms)
{
    uint32_t interval_ms = UINT32_MAX;
    if (chamber->has_beat) {
        interval_ms = now_ms - chamber->beat_ms;
        /* A triggered pace falls on the sensed beat, which is counted already. */
        if (paced && interval_ms == 0)
            return 0;
        (paced ? chamber->paced : chamber->sensed)[histogram_bin(interval_ms)]++;
    }
    chamber->has_beat = true;
    chamber->beat_ms = now_ms;
    return interval_ms;
}

static bool count_ventricular_beat(struct diagnostics *diagnostics, bool paced, uint32_t now_ms)
{
    uint32_t interval_ms = count_beat(&diagnostics->chambers[VENTRICLE], paced, now_ms);
    if (interval_ms == 0)
        return false;
    if (paced || interval_ms >= FAST_RATE_INTERVAL_MS) {
        diagnostics->fast_beats = 0;
        return false;
    }
    if (diagnostics->fast_beats == FAST_RATE_BEATS || ++diagnostics->fast_beats < FAST_RATE_BEATS)
        return false;
    diagnostics->fast_rate_episodes++;
    return true;
}

bool diagnostics_mark(struct diagnostics *diagnostics, enum marker marker, uint32_t now_ms)
{
    diagnostics->markers[marker]++;
    diagnostics_count_time(diagnostics, now_ms);
    switch (marker) {
    case MARKER_AS:
    case MARKER_AR:
    case MARKER_AP:
        count_beat(&diagnostics->chambers[ATRIUM], marker == MARKER_AP, now_ms);
        return false;
    case MARKER_VS:
    case MARKER_VR:
        return count_ventricular_beat(diagnostics, false, now_ms);
    case MARKER_VP:
    case MARKER_VSP:
        return count_ventricular_beat(diagnostics, true, now_ms);
    case MARKER_MODE_SWITCH:
    case MARKER_MODE_RETURN:
    case MARKER_RUNAWAY:
        diagnostics->mode_switched = marker == MARKER_MODE_SWITCH;
        return false;
    default:
        return false;
    }
}

void diagnostics_amplitude(struct diagnostics *diagnostics, enum chamber chamber,
                           uint16_t amplitude_uv)
{
    struct chamber_diagnostics *own = &diagnostics->chambers[chamber];
    uint32_t mean_uv = own->amplitude_uv == 0 ? amplitude_uv : own->mean_amplitude_uv;
    own->mean_amplitude_uv =
        (uint16_t)((mean_uv * (MEAN_WEIGHT - 1) + amplitude_uv + MEAN_WEIGHT / 2) / MEAN_WEIGHT);
    own->amplitude_uv = amplitude_uv;
}

void diagnostics_count_time(struct diagnostics *diagnostics, uint32_t now_ms)
{
    while (clock_reached(now_ms, diagnostics->counted_ms + MS_PER_S)) {
        diagnostics->counted_ms += MS_PER_S;
        diagnostics->running_s++;
        diagnostics->mode_switch_s += diagnostics->mode_switched;
    }
}

void diagnostics_resume(struct diagnostics *diagnostics, uint32_t now_ms)
{
    diagnostics->counted_ms = now_ms;
    diagnostics->chambers[ATRIUM].has_beat = diagnostics->chambers[VENTRICLE].has_beat = false;
}
