#include "firmware/bench/rig/leads.h"

#include <math.h>
#include <string.h>

/* Jiang and Mangharam's case. The afterpotential then dies away. */
#define CROSSTALK_DELAY_MS 53
#define CROSSTALK_LENGTH_MS 20

/* A pulse as an amplifier's filter leaves it: long enough to show at 125 Hz. */
#define ARTEFACT_MS 8.0
#define ARTEFACT_OWN_UV_PER_V 3000
#define ARTEFACT_OTHER_UV_PER_V 100
#define ARTEFACT_SKIN_UV_PER_V 120

/* A unipolar circuit spans the chest, so it radiates and picks up this much more. */
#define UNIPOLAR_REACH 4

#define HUM_HALF_PERIOD_MS 10
#define HUM_SKIN_SHARE 0.01
#define AMPLIFIER_NOISE_UV 12

/* Between a displaced tip and the ventricular lead. The tip sways, so the time varies to either
 * side of the usual ventricular blanking. */
#define DISPLACED_DELAY_MS 42
#define DISPLACED_SWAY_MS 18
#define DISPLACED_SWAY_PERIOD_MS 7300.0
#define DISPLACED_LAG_MS 15

void leads_start(struct leads *leads, const struct physics *physics, uint64_t seed)
{
    *leads = (struct leads){
        .physics = physics,
        .seed = seed,
        .comparators = {{.tripped_ms = -1}, {.tripped_ms = -1}},
        .last_to_capture_ventricle = VENTRICLE,
    };
}

static void find_crossings(struct lead_wave *wave, enum chamber lead, uint16_t threshold_uv)
{
    struct arrival *at = &wave->at[lead];
    at->crossing_count = threshold_uv ? wave_crossings(&wave->activation, at->probe,
                                                       threshold_uv / at->pickup, at->crossings)
                                      : 0;
}

static int64_t travel_ms(const struct leads *leads, const struct activation *activation,
                         enum chamber lead)
{
    if (activation->chamber != VENTRICLE || leads->physics->leads[ATRIUM].tip != VENTRICLE)
        return 0;
    if (activation->origin != ORIGIN_PACED || leads->last_to_capture_ventricle == VENTRICLE)
        return lead == ATRIUM ? DISPLACED_LAG_MS : 0;
    double sway = sin(2 * M_PI * (double)activation->time_ms / DISPLACED_SWAY_PERIOD_MS);
    return lead == ATRIUM ? 0 : DISPLACED_DELAY_MS + lround(DISPLACED_SWAY_MS * sway);
}

static void forget_waves(struct leads *leads, int64_t now_ms)
{
    size_t over = leads->wave_count == LEADS_WAVES_MAX;
    while (over < leads->wave_count && leads->waves[over].end_ms + LEADS_MEMORY_MS < now_ms)
        over++;
    leads->wave_count -= over;
    memmove(leads->waves, leads->waves + over, leads->wave_count * sizeof leads->waves[0]);
}

void leads_activated(struct leads *leads, const struct activation *activation)
{
    forget_waves(leads, activation->time_ms);
    struct lead_wave *wave = &leads->waves[leads->wave_count++];
    wave->activation = *activation;
    for (enum chamber lead = ATRIUM; lead < CHAMBER_COUNT; lead++) {
        wave->at[lead] = (struct arrival){
            .time_ms = activation->time_ms + travel_ms(leads, activation, lead),
            .probe = leads->physics->leads[lead].tip,
            .pickup = leads->physics->leads[lead].pickup,
        };
        find_crossings(wave, lead, leads->comparators[lead].threshold_uv);
    }
    wave->end_ms =
        MAX(wave->at[ATRIUM].time_ms, wave->at[VENTRICLE].time_ms) + wave_length_ms(activation);
}

bool leads_pace(struct leads *leads, struct heart *heart, enum chamber lead, double volts,
                double width_ms, bool bipolar, int64_t now_ms)
{
    const struct physics *physics = leads->physics;
    const struct lead *wire = &physics->leads[lead];
    double tissue_volts = volts * wire->delivery;
    leads->pulses[leads->pulse_count++ % LEADS_PULSES_MAX] = (struct lead_pulse){
        .time_ms = now_ms,
        .lead = lead,
        .volts = volts,
        .tissue_volts = tissue_volts,
        .crosstalk_uv = lead == ATRIUM ? tissue_volts * physics->crosstalk_uv_per_v : 0,
        .bipolar = bipolar,
    };
    /* The heart may report the activation before it returns. */
    enum chamber before = leads->last_to_capture_ventricle;
    if (wire->tip == VENTRICLE)
        leads->last_to_capture_ventricle = lead;
    heart_scale_threshold(heart, wire->tip, wire->threshold);
    bool captured = heart_pace(heart, wire->tip, tissue_volts, width_ms);
    if (!captured)
        leads->last_to_capture_ventricle = before;
    return captured;
}

void leads_set_comparator(struct leads *leads, enum chamber lead, uint16_t threshold_uv,
                          bool bipolar)
{
    struct comparator *comparator = &leads->comparators[lead];
    comparator->on = threshold_uv > 0;
    comparator->bipolar = bipolar;
    if (!comparator->on || threshold_uv == comparator->threshold_uv)
        return;
    comparator->threshold_uv = threshold_uv;
    for (size_t i = 0; i < leads->wave_count; i++)
        find_crossings(&leads->waves[i], lead, threshold_uv);
}

static double hum_peak_uv(const struct leads *leads, enum chamber lead)
{
    return leads->physics->leads[lead].hum_uv *
           (leads->comparators[lead].bipolar ? 1 : UNIPOLAR_REACH);
}

struct trip {
    int64_t time_ms;
    double size_uv;
};

static void consider(struct trip *first, int64_t from_ms, int64_t time_ms, double size_uv)
{
    if (time_ms >= from_ms && time_ms < first->time_ms)
        *first = (struct trip){time_ms, size_uv};
}

static struct trip next_trip(const struct leads *leads, enum chamber lead, int64_t now_ms)
{
    const struct comparator *comparator = &leads->comparators[lead];
    struct trip first = {.time_ms = INT64_MAX};
    if (!comparator->on)
        return first;
    int64_t from_ms = MAX(now_ms, comparator->tripped_ms + 1);
    for (size_t i = 0; i < leads->wave_count; i++) {
        const struct arrival *at = &leads->waves[i].at[lead];
        for (size_t j = 0; j < at->crossing_count; j++)
            consider(&first, from_ms, at->time_ms + at->crossings[j].since_ms,
                     at->crossings[j].peak_uv * at->pickup);
    }
    for (size_t i = 0; lead == VENTRICLE && i < LEADS_PULSES_MAX; i++) {
        const struct lead_pulse *pulse = &leads->pulses[i];
        if (pulse->crosstalk_uv >= comparator->threshold_uv)
            consider(&first, from_ms, pulse->time_ms + CROSSTALK_DELAY_MS, pulse->crosstalk_uv);
    }
    double hum_uv = hum_peak_uv(leads, lead);
    if (hum_uv >= comparator->threshold_uv) {
        int64_t phase_ms =
            (int64_t)ceil(asin(comparator->threshold_uv / hum_uv) / M_PI * HUM_HALF_PERIOD_MS);
        int64_t time_ms = from_ms - from_ms % HUM_HALF_PERIOD_MS + phase_ms;
        consider(&first, from_ms, time_ms + (time_ms < from_ms ? HUM_HALF_PERIOD_MS : 0), hum_uv);
    }
    return first;
}

int64_t leads_next_ms(const struct leads *leads, int64_t now_ms)
{
    int64_t atrial_ms = next_trip(leads, ATRIUM, now_ms).time_ms;
    int64_t ventricular_ms = next_trip(leads, VENTRICLE, now_ms).time_ms;
    return MIN(atrial_ms, ventricular_ms);
}

uint16_t leads_take_sense(struct leads *leads, enum chamber lead, int64_t now_ms)
{
    struct trip trip = next_trip(leads, lead, now_ms);
    if (trip.time_ms != now_ms)
        return 0;
    leads->comparators[lead].tripped_ms = now_ms;
    return (uint16_t)fmax(1, fmin(fabs(trip.size_uv), UINT16_MAX));
}

/* From 1 at the start to 0 at `length_ms`; 0 outside. */
static double fading(double since_ms, double length_ms)
{
    return since_ms >= 0 && since_ms < length_ms ? 1 - since_ms / length_ms : 0;
}

static double hum_at(double time_ms)
{
    return sin(M_PI * fmod(time_ms, 2 * HUM_HALF_PERIOD_MS) / HUM_HALF_PERIOD_MS);
}

/* A hash of the time, so that looking at the signal never changes what happens. */
static double amplifier_noise_uv(const struct leads *leads, size_t channel, double time_ms)
{
    uint64_t z = ((uint64_t)llround(time_ms * 1000) * 8 + channel) * 0x9e3779b97f4a7c15U;
    z += leads->seed;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return AMPLIFIER_NOISE_UV * ((double)(z >> 32) / INT32_MAX - 1);
}

double leads_electrogram_uv(const struct leads *leads, enum chamber lead, double time_ms)
{
    double uv = amplifier_noise_uv(leads, lead, time_ms);
    if (leads->physics->leads[lead].hum_uv > 0)
        uv += hum_peak_uv(leads, lead) * hum_at(time_ms);
    for (size_t i = 0; i < leads->wave_count; i++) {
        const struct arrival *at = &leads->waves[i].at[lead];
        uv += at->pickup * wave_electrogram_uv(&leads->waves[i].activation, at->probe,
                                               time_ms - (double)at->time_ms);
    }
    for (size_t i = 0; i < LEADS_PULSES_MAX; i++) {
        const struct lead_pulse *pulse = &leads->pulses[i];
        double since_ms = time_ms - (double)pulse->time_ms;
        uv += fading(since_ms, ARTEFACT_MS) * (pulse->lead == lead
                                                   ? pulse->volts * ARTEFACT_OWN_UV_PER_V
                                                   : pulse->tissue_volts * ARTEFACT_OTHER_UV_PER_V);
        if (lead == VENTRICLE)
            uv += pulse->crosstalk_uv * fading(since_ms - CROSSTALK_DELAY_MS, CROSSTALK_LENGTH_MS);
    }
    return uv;
}

struct signals leads_signals(const struct leads *leads, double time_ms)
{
    struct signals signals;
    for (enum chamber lead = ATRIUM; lead < CHAMBER_COUNT; lead++)
        signals.electrogram_uv[lead] = leads_electrogram_uv(leads, lead, time_ms);
    double common_uv = HUM_SKIN_SHARE * leads->physics->leads[VENTRICLE].hum_uv * hum_at(time_ms);
    for (size_t i = 0; i < LEADS_PULSES_MAX; i++) {
        const struct lead_pulse *pulse = &leads->pulses[i];
        common_uv += pulse->tissue_volts * ARTEFACT_SKIN_UV_PER_V *
                     (pulse->bipolar ? 1 : UNIPOLAR_REACH) *
                     fading(time_ms - (double)pulse->time_ms, ARTEFACT_MS);
    }
    for (size_t lead = 0; lead < SURFACE_LEADS; lead++) {
        double uv = common_uv + amplifier_noise_uv(leads, CHAMBER_COUNT + lead, time_ms);
        for (size_t i = 0; i < leads->wave_count; i++) {
            const struct activation *activation = &leads->waves[i].activation;
            uv += wave_surface_uv(activation, lead, time_ms - (double)activation->time_ms);
        }
        signals.surface_uv[lead] = uv;
    }
    return signals;
}
