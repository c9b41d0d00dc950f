/* The two leads and the skin electrodes: what they pick up, when that trips a comparator, and what
 * a pulse does at the tip. Comparators judge each wave by itself, not the sum of those that
 * overlap, and are cut off from the leads during a pulse. */
#pragma once

#include "firmware/bench/heart/waves.h"
#include "firmware/bench/rig/physics.h"

/* How far back leads_signals can look. */
#define LEADS_MEMORY_MS 100
/* More than fibrillation in both chambers leaves under way; beyond it the oldest is forgotten. */
#define LEADS_WAVES_MAX 32
#define LEADS_PULSES_MAX 4

struct signals {
    double electrogram_uv[CHAMBER_COUNT];
    double surface_uv[SURFACE_LEADS];
};

/* A wave as one lead meets it. */
struct arrival {
    int64_t time_ms;
    enum chamber probe;
    double pickup;
    size_t crossing_count;
    struct crossing crossings[WAVE_CROSSINGS_MAX];
};

struct lead_wave {
    struct activation activation;
    int64_t end_ms;
    struct arrival at[CHAMBER_COUNT];
};

struct lead_pulse {
    int64_t time_ms;
    enum chamber lead;
    double volts, tissue_volts, crosstalk_uv;
    bool bipolar;
};

struct comparator {
    uint16_t threshold_uv; /* the last that was not 0 */
    bool on, bipolar;
    int64_t tripped_ms;
};

struct leads {
    const struct physics *physics;
    uint64_t seed;
    struct comparator comparators[CHAMBER_COUNT];
    struct lead_wave waves[LEADS_WAVES_MAX];
    size_t wave_count;
    struct lead_pulse pulses[LEADS_PULSES_MAX];
    size_t pulse_count; /* ever */
    enum chamber last_to_capture_ventricle;
};

void leads_start(struct leads *leads, const struct physics *physics, uint64_t seed);

void leads_activated(struct leads *leads, const struct activation *activation);

/* Sends a pulse down a lead to whatever its tip touches. True if it captures. */
bool leads_pace(struct leads *leads, struct heart *heart, enum chamber lead, double volts,
                double width_ms, bool bipolar, int64_t now_ms);

void leads_set_comparator(struct leads *leads, enum chamber lead, uint16_t threshold_uv,
                          bool bipolar);

/* When a comparator next trips, from `now_ms` on; INT64_MAX if nothing under way will trip it. */
int64_t leads_next_ms(const struct leads *leads, int64_t now_ms);

/* The size of the deflection that trips this comparator now, once; else 0. */
uint16_t leads_take_sense(struct leads *leads, enum chamber lead, int64_t now_ms);

double leads_electrogram_uv(const struct leads *leads, enum chamber lead, double time_ms);
struct signals leads_signals(const struct leads *leads, double time_ms);
