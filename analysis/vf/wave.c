#include "analysis/vf/wave.h"

#include <math.h>
#include <string.h>

/* Means over 5 and then 4 samples have their nulls at 50 and 62.5 Hz, which removes mains hum. */
#define CURVE_SAMPLES 3 /* curvature over this span is greatest for a narrow QRS */
#define SMOOTH_SAMPLES (VF_STEP_SAMPLES + 8)
#define MEAN_SAMPLES (SMOOTH_SAMPLES + 4)
#define RAW_SAMPLES (MEAN_SAMPLES + 4)
#define BASELINE_GAIN 0.1f /* each of two high-pass stages, at 0.8 Hz */
#define QUIET_SLOPE 0.12f  /* of the step's steepest */
#define LANES 4            /* sums are kept apart in lanes so that they can be vectorised */

static void smooth(const float *restrict raw, float *restrict out)
{
    float mean[MEAN_SAMPLES];
    for (int i = 0; i < MEAN_SAMPLES; i++)
        mean[i] = raw[i] + raw[i + 1] + raw[i + 2] + raw[i + 3] + raw[i + 4];
    for (int i = 0; i < SMOOTH_SAMPLES; i++)
        out[i] = (mean[i] + mean[i + 1] + mean[i + 2] + mean[i + 3]) * (1.0f / 20);
}

static void make_cells(struct vf_wave *wave, const float *uv, struct vf_step *step)
{
    float curve[VF_STEP_SAMPLES];
    for (int i = 0; i < VF_STEP_SAMPLES; i++)
        curve[i] = fabsf(uv[i] - 2 * uv[i + CURVE_SAMPLES] + uv[i + 2 * CURVE_SAMPLES]);
    float first = wave->step_count ? wave->baseline_uv[0] : uv[CURVE_SAMPLES];
    float second = wave->baseline_uv[1], drift_squares = 0;
    for (size_t i = 0; i < VF_STEP_CELLS; i++) {
        const float *c = curve + i * VF_CELL_SAMPLES;
        float level = uv[i * VF_CELL_SAMPLES + CURVE_SAMPLES] - first;
        first += BASELINE_GAIN * level;
        level -= second;
        second += BASELINE_GAIN * level;
        drift_squares += second * second;
        size_t at = VF_STEP_CELLS + i;
        wave->cells[VF_LEVEL][at] = level;
        wave->cells[VF_SLOPE][at] = level - wave->cells[VF_LEVEL][at - 1];
        float early = MAX(c[0], c[1]), late = MAX(c[2], c[3]), most = MAX(early, late);
        wave->cells[VF_SHARPNESS][at] = MAX(most, c[4]);
    }
    wave->baseline_uv[0] = first;
    /* On a flat line it would decay into subnormal numbers, which are slow. */
    wave->baseline_uv[1] = fabsf(second) < 1e-3f ? 0 : second;
    step->drift_squares = drift_squares;
}

static float total(const float *lanes)
{
    return lanes[0] + lanes[1] + lanes[2] + lanes[3];
}

static struct vf_moments moments_of(const float *cells)
{
    float first[LANES] = {0}, second[LANES] = {0}, third[LANES] = {0}, fourth[LANES] = {0};
    float peak[LANES] = {0};
    for (int i = 0; i < VF_STEP_CELLS; i += LANES)
        for (int lane = 0; lane < LANES; lane++) {
            float value = cells[i + lane], size = fabsf(value), square = value * value;
            first[lane] += size;
            second[lane] += square;
            third[lane] += square * value;
            fourth[lane] += square * square;
            peak[lane] = MAX(peak[lane], size);
        }
    return (struct vf_moments){total(first), total(second), total(third), total(fourth),
                               MAX(MAX(peak[0], peak[1]), MAX(peak[2], peak[3]))};
}

/* The sum of each cell times the one a lag before it. */
static void correlate(const float *restrict cells, float *restrict products)
{
    float reversed[VF_LAGS] = {0};
    for (const float *c = cells; c < cells + VF_STEP_CELLS; c += 4)
        for (int i = 0; i < VF_LAGS; i++) {
            const float *past = c + i - (VF_LAGS - 1);
            reversed[i] += c[0] * past[0] + c[1] * past[1] + c[2] * past[2] + c[3] * past[3];
        }
    for (int lag = 0; lag < VF_LAGS; lag++)
        products[lag] = reversed[VF_LAGS - 1 - lag];
}

static int count_missing(const struct history *history, size_t lead, int64_t end)
{
    int count = 0;
    float uv;
    for (int64_t n = end - VF_STEP_SAMPLES; n < end; n += VF_CELL_SAMPLES)
        count += !history_read(history, lead, n, 1, &uv);
    return count;
}

void vf_wave_add(struct vf_wave *wave, const struct history *history, size_t lead, int64_t end)
{
    float raw[RAW_SAMPLES], uv[SMOOTH_SAMPLES];
    bool whole = history_read(history, lead, end - RAW_SAMPLES, RAW_SAMPLES, raw);
    smooth(raw, uv);
    memmove(wave->steps, wave->steps + 1, sizeof wave->steps - sizeof *wave->steps);
    struct vf_step *step = &wave->steps[VF_WINDOW_STEPS - 1];
    for (int trace = 0; trace < VF_TRACES; trace++)
        memcpy(wave->cells[trace], wave->cells[trace] + VF_STEP_CELLS,
               VF_STEP_CELLS * sizeof(float));
    make_cells(wave, uv, step);
    for (int trace = 0; trace < VF_TRACES; trace++)
        step->moments[trace] = moments_of(wave->cells[trace] + VF_STEP_CELLS);
    const float *slopes = wave->cells[VF_SLOPE] + VF_STEP_CELLS;
    correlate(slopes, step->slope_products);
    correlate(wave->cells[VF_SHARPNESS] + VF_STEP_CELLS, step->sharpness_products);
    float quiet_below = QUIET_SLOPE * step->moments[VF_SLOPE].peak;
    int quiet = 0;
    for (int i = 0; i < VF_STEP_CELLS; i++)
        quiet += fabsf(slopes[i]) <= quiet_below;
    step->quiet_cells = quiet;
    step->missing_cells = whole ? 0 : count_missing(history, lead, end);
    wave->step_count++;
}
