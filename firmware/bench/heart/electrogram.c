#include <math.h>

#include "firmware/bench/heart/lobe.h"
#include "firmware/bench/heart/waves.h"

/* Shares of the activation's amplitude. At the usual 3 and 12 mV, all lie below the nominal
 * sensitivities (0.75 and 2.5 mV) and above the finest (0.25 mV). */
#define REBOUND_SHARE (-0.15)
#define T_WAVE_SHARE 0.09
#define FAR_P_SHARE 0.1
#define FAR_R_SHARE (-0.045)

/* No wave but a T, flutter or fibrillation wave lasts longer, on the skin or inside. */
#define DEPOLARISATION_MS 170

#define DEFLECTIONS_MAX 3
_Static_assert(DEFLECTIONS_MAX <= WAVE_CROSSINGS_MAX, "each deflection can cross once");

struct deflection {
    struct lobe lobe;
    double share;
};

/* They come in order and never overlap, so each crosses a threshold once at most. */
static size_t deflections_of(const struct activation *activation, enum chamber probe,
                             struct deflection deflections[DEFLECTIONS_MAX])
{
    bool near = probe == activation->chamber;
    if (activation->origin == ORIGIN_TEST_PULSE) {
        deflections[0] = (struct deflection){TEST_PULSE_LOBE, 1};
        return near ? 1 : 0;
    }
    if (!near) {
        /* The base of the ventricles, beside the atrial lead, is the last to be activated. */
        deflections[0] = probe == ATRIUM ? (struct deflection){{40, 70, 100}, FAR_R_SHARE}
                                         : (struct deflection){{10, 35, 60}, FAR_P_SHARE};
        return 1;
    }
    if (probe == ATRIUM) {
        deflections[0] = (struct deflection){{0, 6, 16}, 1};
        deflections[1] = (struct deflection){{16, 22, 36}, REBOUND_SHARE};
        return 2;
    }
    bool narrow = activation->origin == ORIGIN_NORMAL;
    int32_t end_ms = activation->recovery_ms;
    deflections[0] = (struct deflection){{0, narrow ? 10 : 16, narrow ? 24 : 36}, 1};
    deflections[1] = (struct deflection){{narrow ? 24 : 36, 44, 64}, REBOUND_SHARE};
    deflections[2] = (struct deflection){{end_ms - 140, end_ms - 60, end_ms}, T_WAVE_SHARE};
    return deflections[2].lobe.start_ms < deflections[1].lobe.end_ms ||
                   activation->origin == ORIGIN_FIBRILLATION
               ? 2
               : 3;
}

static double deflection_uv(const struct activation *activation,
                            const struct deflection *deflection, double since_ms)
{
    double height = activation->origin == ORIGIN_TEST_PULSE
                        ? lobe_straight(deflection->lobe, since_ms)
                        : lobe_smooth(deflection->lobe, since_ms);
    return height * deflection->share * activation->amplitude_uv;
}

double wave_electrogram_uv(const struct activation *activation, enum chamber probe, double since_ms)
{
    struct deflection deflections[DEFLECTIONS_MAX];
    size_t count = deflections_of(activation, probe, deflections);
    double sum_uv = 0;
    for (size_t i = 0; i < count; i++)
        sum_uv += deflection_uv(activation, &deflections[i], since_ms);
    return sum_uv;
}

int32_t wave_length_ms(const struct activation *activation)
{
    if (activation->origin == ORIGIN_TEST_PULSE)
        return TEST_PULSE_LOBE.end_ms;
    return MAX(activation->recovery_ms, DEPOLARISATION_MS);
}

size_t wave_crossings(const struct activation *activation, enum chamber probe, double threshold_uv,
                      struct crossing crossings[WAVE_CROSSINGS_MAX])
{
    struct deflection deflections[DEFLECTIONS_MAX];
    size_t count = deflections_of(activation, probe, deflections);
    size_t found = 0;
    for (size_t i = 0; i < count && threshold_uv > 0; i++) {
        const struct deflection *deflection = &deflections[i];
        double peak_uv = fabs(deflection->share * activation->amplitude_uv);
        if (peak_uv < threshold_uv)
            continue;
        int32_t since_ms = deflection->lobe.start_ms;
        while (fabs(deflection_uv(activation, deflection, since_ms)) < threshold_uv)
            since_ms++;
        crossings[found++] = (struct crossing){since_ms, (int32_t)lround(peak_uv)};
    }
    return found;
}
