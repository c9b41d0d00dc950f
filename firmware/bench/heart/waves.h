/* The signals that activations and pacing pulses make: in each chamber, and on the skin. */
#pragma once

#include "firmware/bench/heart/heart.h"

#define SURFACE_LEADS 4
extern const char *const surface_lead_names[SURFACE_LEADS];

/* What an electrode in `probe` picks up, `since_ms` after the onset: the near or the far field,
 * and the T wave. It is 0 before the onset and from wave_length_ms on. */
double wave_electrogram_uv(const struct activation *activation, enum chamber probe,
                           double since_ms);
double wave_surface_uv(const struct activation *activation, size_t lead, double since_ms);
int32_t wave_length_ms(const struct activation *activation);

#define WAVE_CROSSINGS_MAX 4

struct crossing {
    int32_t since_ms;
    int32_t peak_uv;
};

/* Each whole millisecond at which the size of wave_electrogram_uv has risen through the threshold,
 * as sampling it would find, but quickly enough for a simulated day. Returns how many. */
size_t wave_crossings(const struct activation *activation, enum chamber probe, double threshold_uv,
                      struct crossing crossings[WAVE_CROSSINGS_MAX]);
