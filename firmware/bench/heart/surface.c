#include <math.h>

#include "firmware/bench/heart/lobe.h"
#include "firmware/bench/heart/waves.h"

const char *const surface_lead_names[SURFACE_LEADS] = {"I", "II", "V1", "V5"};

#define STROKES_MAX 3

struct stroke {
    struct lobe lobe;
    double uv[SURFACE_LEADS];
};

struct shape {
    struct stroke strokes[STROKES_MAX];
    double t_wave_uv[SURFACE_LEADS];
};

static const struct shape shapes[CHAMBER_COUNT][ORIGIN_TEST_PULSE] = {
    /* The right atrium, then the left. */
    [ATRIUM][ORIGIN_NORMAL] = {.strokes = {{{0, 38, 78}, {50, 120, 70, 60}},
                                           {{24, 62, 100}, {60, 85, -55, 60}}}},
    [ATRIUM][ORIGIN_ECTOPIC] = {.strokes = {{{0, 40, 85}, {-40, 80, 110, -30}}}},
    [ATRIUM][ORIGIN_RETROGRADE] = {.strokes = {{{0, 42, 85}, {-15, -150, 90, -60}}}},
    [ATRIUM][ORIGIN_PACED] = {.strokes = {{{0, 55, 115}, {70, 110, -60, 60}}}},
    /* The septum, the free walls, the base. */
    [VENTRICLE][ORIGIN_NORMAL] = {{{{0, 13, 28}, {-60, -80, 220, -110}},
                                   {{16, 41, 66}, {750, 1200, -950, 1550}},
                                   {{48, 67, 90}, {-110, -220, -230, -280}}},
                                  {220, 320, -70, 400}},
    /* Left bundle branch block: a notched R with no Q on the left, and a deep S in V1. */
    [VENTRICLE][ORIGIN_ABERRANT] = {{{{0, 12, 28}, {20, 30, 90, 30}},
                                     {{6, 52, 104}, {700, 520, -1500, 1050}},
                                     {{56, 102, 152}, {760, 480, -900, 1150}}},
                                    {-230, -140, 480, -340}},
    /* From the left ventricle, so upright in V1. */
    [VENTRICLE][ORIGIN_ECTOPIC] = {{{{0, 58, 118}, {-650, 1500, 1350, 450}},
                                    {{70, 112, 160}, {-260, 260, 420, -850}}},
                                   {280, -520, -480, 230}},
    /* From the right ventricle's apex, so away from lead II and the chest. */
    [VENTRICLE][ORIGIN_PACED] = {{{{0, 58, 120}, {620, -1150, -1250, -850}},
                                  {{60, 108, 166}, {480, -600, -550, -560}}},
                                 {-240, 420, 430, 330}},
};

static const double flutter_uv[SURFACE_LEADS] = {-30, -260, 150, -90};

/* Shares of the wave's size inside the chamber. */
static const double fibrillation_share[CHAMBER_COUNT][SURFACE_LEADS] = {
    [ATRIUM] = {0.012, 0.03, 0.05, 0.015},
    [VENTRICLE] = {0.07, 0.13, -0.1, 0.11},
};
#define TEST_PULSE_SHARE 0.1

/* A sawtooth about the baseline: a quick stroke and a slow return. */
static double flutter(double cycle_ms, double since_ms)
{
    double phase = 2 * M_PI * since_ms / cycle_ms;
    return 0.45 * sin(phase) + 0.15 * sin(2 * phase);
}

/* Each lead sees the wandering wavefront from its own side, so no two rise and fall together. */
static double fibrillation(const struct activation *activation, size_t lead, double since_ms)
{
    double phase = 2 * M_PI * since_ms / activation->recovery_ms;
    double side = (double)activation->time_ms / 470 + 1.9 * (double)lead;
    double wave = (1 + 0.35 * sin(side)) * sin(phase) + 0.3 * cos(2.7 * side) * (1 - cos(phase));
    return wave * activation->amplitude_uv * fibrillation_share[activation->chamber][lead];
}

double wave_surface_uv(const struct activation *activation, size_t lead, double since_ms)
{
    int32_t end_ms = activation->recovery_ms;
    if (since_ms <= 0)
        return 0;
    if (activation->origin == ORIGIN_TEST_PULSE)
        return TEST_PULSE_SHARE * activation->amplitude_uv *
               lobe_straight(TEST_PULSE_LOBE, since_ms);
    if (activation->origin == ORIGIN_FLUTTER)
        return since_ms < end_ms ? flutter_uv[lead] * flutter(end_ms, since_ms) : 0;
    if (activation->origin == ORIGIN_FIBRILLATION)
        return since_ms < end_ms ? fibrillation(activation, lead, since_ms) : 0;

    const struct shape *shape = &shapes[activation->chamber][activation->origin];
    /* A T wave rises more slowly than it falls. */
    struct lobe t_wave = {end_ms * 2 / 5, end_ms * 3 / 4, end_ms};
    double sum_uv = shape->t_wave_uv[lead] * lobe_smooth(t_wave, since_ms);
    for (size_t i = 0; i < STROKES_MAX; i++)
        sum_uv += shape->strokes[i].uv[lead] * lobe_smooth(shape->strokes[i].lobe, since_ms);
    return sum_uv;
}
