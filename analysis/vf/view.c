/* Turns the sums that wave.c keeps into the model's features. */
#include <assert.h>
#include <math.h>

#include "analysis/vf/wave.h"

#define CELLS ((float)VF_WINDOW_CELLS)
#define CELLS_PER_MINUTE (60.0f * HISTORY_HZ / VF_CELL_SAMPLES)
#define FLAT_UV 0.05f
#define LEAST_RATIO 1e-3f
#define SHORTEST_CYCLE 5 /* cells: 600 a minute */
/* A repetition at a longer lag must be this much stronger, or it is a multiple of the cycle. */
#define MULTIPLE_MARGIN 0.12f

static float log_ratio(float part, float whole)
{
    return logf(part / whole + LEAST_RATIO);
}

static struct vf_moments window_moments(const struct vf_wave *wave, int trace)
{
    struct vf_moments sum = {0};
    for (int i = 0; i < VF_WINDOW_STEPS; i++) {
        const struct vf_moments *step = &wave->steps[i].moments[trace];
        sum.first += step->first;
        sum.second += step->second;
        sum.third += step->third;
        sum.fourth += step->fourth;
        sum.peak += step->peak;
    }
    return sum;
}

/* How spiky, how lopsided and how steady a trace is. */
static float *describe_trace(const struct vf_wave *wave, int trace, struct vf_moments sum,
                             float *out)
{
    float power = sum.second / CELLS, rms = sqrtf(power), weakest = sum.second;
    for (int i = 0; i < VF_WINDOW_STEPS; i++)
        weakest = MIN(weakest, wave->steps[i].moments[trace].second);
    *out++ = sum.first / CELLS / rms;
    *out++ = log_ratio(sum.fourth / CELLS, power * power);
    *out++ = sqrtf(fabsf(sum.third) / CELLS / (power * rms));
    *out++ = log_ratio(sum.peak, sum.first);
    *out++ = sqrtf(weakest / sum.second);
    return out;
}

/* How strongly a trace repeats, and at what lag, which is also written to `cycle`. */
static float *describe_repetition(const float *correlation, float *out, int *cycle)
{
    float best = -1, lowest = 1;
    *cycle = VF_LAGS;
    for (int lag = 1; lag < VF_LAGS - 1; lag++) {
        float here = correlation[lag];
        lowest = MIN(lowest, here);
        if (lag >= SHORTEST_CYCLE && here > best + MULTIPLE_MARGIN && here > correlation[lag - 1] &&
            here >= correlation[lag + 1]) {
            best = here;
            *cycle = lag;
        }
    }
    *out++ = MIN(MAX(best, 0), 1);
    *out++ = MAX(lowest, -1);
    *out++ = logf((float)*cycle);
    return out;
}

static float *describe_rhythm(const struct vf_wave *wave, float mean_sharpness, float *out,
                              float *rate_bpm)
{
    float slope[VF_LAGS] = {0}, sharpness[VF_LAGS] = {0};
    for (int i = 0; i < VF_WINDOW_STEPS; i++)
        for (int lag = 0; lag < VF_LAGS; lag++) {
            slope[lag] += wave->steps[i].slope_products[lag];
            sharpness[lag] += wave->steps[i].sharpness_products[lag];
        }
    float offset = mean_sharpness * mean_sharpness * CELLS, slope_power = slope[0];
    float variance = MAX(sharpness[0] - offset, LEAST_RATIO * offset);
    for (int lag = 0; lag < VF_LAGS; lag++) {
        slope[lag] /= slope_power;
        sharpness[lag] = (sharpness[lag] - offset) / variance;
    }
    int cycle;
    out = describe_repetition(sharpness, out, &cycle);
    out = describe_repetition(slope, out, &cycle);
    *rate_bpm = CELLS_PER_MINUTE / (float)cycle;
    /* The first lags give the outline of the spectrum. */
    static const int outline_lags[] = {1, 2, 3, 4, 6, 8, 11};
    for (size_t i = 0; i < sizeof outline_lags / sizeof *outline_lags; i++)
        *out++ = MAX(MIN(slope[outline_lags[i]], 1), -1);
    return out;
}

bool vf_wave_view(const struct vf_wave *wave, struct vf_view *view)
{
    int quiet = 0, missing = 0;
    float drift = 0, *out = view->features;
    for (int i = 0; i < VF_WINDOW_STEPS; i++) {
        quiet += wave->steps[i].quiet_cells;
        missing += wave->steps[i].missing_cells;
        drift += wave->steps[i].drift_squares;
    }
    if (wave->step_count < VF_WINDOW_STEPS || missing > VF_WINDOW_CELLS / 2)
        return false;
    struct vf_moments sums[VF_TRACES];
    for (int trace = 0; trace < VF_TRACES; trace++) {
        sums[trace] = window_moments(wave, trace);
        if (sums[trace].first < FLAT_UV * CELLS || !isfinite(sums[trace].fourth))
            return false;
        out = describe_trace(wave, trace, sums[trace], out);
    }
    *out++ = (float)quiet / CELLS;
    *out++ = log_ratio(drift, sums[VF_LEVEL].second);
    assert(out == view->features + VF_FEATURE_PACE);
    *out++ = log_ratio(sums[VF_SLOPE].second, sums[VF_LEVEL].second);
    *out++ = log_ratio(sums[VF_SHARPNESS].second, sums[VF_SLOPE].second);
    out = describe_rhythm(wave, sums[VF_SHARPNESS].first / CELLS, out, &view->rate_bpm);
    assert(out == view->features + VF_FEATURES);
    view->rms_uv = sqrtf(sums[VF_LEVEL].second / CELLS);
    return true;
}

float vf_wave_latest_rms_uv(const struct vf_wave *wave)
{
    return sqrtf(wave->steps[VF_WINDOW_STEPS - 1].moments[VF_LEVEL].second / VF_STEP_CELLS);
}
