#include "analysis/classes/shape.h"

#include <math.h>

/* A mean of five samples cancels 50 Hz and most of 60 Hz. That of 51 is taken as the baseline. */
#define SMOOTH_SAMPLES 5
#define BASELINE_REACH 25
#define EXCERPT_SAMPLES (SHAPE_SAMPLES + 2 * SHAPE_SLACK)
#define RAW_SAMPLES (EXCERPT_SAMPLES + 2 * BASELINE_REACH + 1)
#define RAW_BEAT_AT (BASELINE_REACH + SHAPE_SLACK + SHAPE_QRS_AT + SHAPE_QRS_SAMPLES / 2)
/* A pacing spike lies within this many samples before the middle of its QRS. */
#define SPIKE_REACH 36
/* Sums are kept in this many parts, which lets the compiler use vectors. */
#define LANES 4
#define TINY 1e-12f

static float sharpest_kink_uv(const float *uv)
{
    float kinks[LANES] = {0};
    for (const float *end = uv + SPIKE_REACH; uv < end; uv += LANES)
        for (int lane = 0; lane < LANES; lane++)
            kinks[lane] = MAX(fabsf(2 * uv[lane] - uv[lane - 1] - uv[lane + 1]), kinks[lane]);
    return MAX(MAX(kinks[0], kinks[1]), MAX(kinks[2], kinks[3]));
}

/* Noise makes kinks in the T wave too, so those are taken off. */
static float spike_of(const float *middle)
{
    float kink_uv = sharpest_kink_uv(middle - SPIKE_REACH), low_uv = *middle, high_uv = *middle;
    for (int i = -SHAPE_QRS_SAMPLES / 2; i < SHAPE_QRS_SAMPLES / 2; i++) {
        low_uv = MIN(low_uv, middle[i]);
        high_uv = MAX(high_uv, middle[i]);
    }
    return (kink_uv - sharpest_kink_uv(middle + SPIKE_REACH)) / (high_uv - low_uv + kink_uv + TINY);
}

void excerpt_read(struct excerpt *excerpt, const struct history *history, size_t lead,
                  int64_t time_us)
{
    float raw[RAW_SAMPLES], sums[RAW_SAMPLES + 1], qrs[SHAPE_QRS_SAMPLES];
    int64_t at = history_index(time_us);
    excerpt->whole =
        history_read(history, lead, at - RAW_BEAT_AT, RAW_SAMPLES, raw) ||
        history_read(history, lead, at - SHAPE_QRS_SAMPLES / 2, SHAPE_QRS_SAMPLES, qrs);
    excerpt->spike = spike_of(raw + RAW_BEAT_AT);
    sums[0] = 0;
    for (int i = 0; i < RAW_SAMPLES; i++)
        sums[i + 1] = sums[i] + (raw[i] - raw[RAW_BEAT_AT]);
    for (int i = 0; i < EXCERPT_SAMPLES; i++) {
        const float *sum = sums + BASELINE_REACH + i;
        excerpt->uv[i] =
            (sum[SMOOTH_SAMPLES / 2 + 1] - sum[-SMOOTH_SAMPLES / 2]) / SMOOTH_SAMPLES -
            (sum[BASELINE_REACH + 1] - sum[-BASELINE_REACH]) / (2 * BASELINE_REACH + 1);
    }
}

float shape_dot(const float *a, const float *b, int count)
{
    float sums[LANES] = {0};
    for (const float *end = a + count; a < end; a += LANES, b += LANES)
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += a[lane] * b[lane];
    return sums[0] + sums[1] + sums[2] + sums[3];
}

struct overlap overlap_of(const float *a, const float *b, int count)
{
    return (struct overlap){shape_dot(a, a, count), shape_dot(a, b, count), shape_dot(b, b, count)};
}

struct overlap overlap_of_slopes(const float *a, const float *b)
{
    float of_a[SHAPE_QRS_SAMPLES], of_b[SHAPE_QRS_SAMPLES];
    for (int i = 0; i < SHAPE_QRS_SAMPLES; i++) {
        of_a[i] = a[i + 1] - a[i - 1];
        of_b[i] = b[i + 1] - b[i - 1];
    }
    return overlap_of(of_a, of_b, SHAPE_QRS_SAMPLES);
}

void overlap_add(struct overlap *sum, struct overlap part, float weight)
{
    sum->aa += weight * part.aa;
    sum->ab += weight * part.ab;
    sum->bb += weight * part.bb;
}

float overlap_distance(struct overlap overlap)
{
    return MAX(1 - (2 * overlap.ab + TINY) / (overlap.aa + overlap.bb + TINY), 0);
}

float overlap_correlation(struct overlap overlap)
{
    return overlap.ab / (sqrtf(overlap.aa) * sqrtf(overlap.bb) + TINY);
}

float log_ratio(float a, float b)
{
    return logf((a + TINY) / (b + TINY));
}
