#include "analysis/intervals/candidates.h"

#include <math.h>

/* The searches, in samples. The QRS is sought from the anchor, and the others from the QRS. */
#define QRS_BEFORE_MOST 36
#define QRS_AFTER_MOST 42
#define PR_LEAST 15
#define PR_MOST 100
#define QT_LEAST 50
#define QT_MOST 175
#define ST_LEAST 12 /* the QRS's tail is no part of the T wave */
#define PR_MOST_OF_RR 0.5F
#define QT_MOST_OF_RR 0.85F
#define TINY_UV 1e-3F

/* Where the slope is read around a candidate, in steps. */
static const int taps[] = {-12, -8, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 8, 12};
#define TAP_COUNT ((int)COUNT_OF(taps))

struct search {
    int first, last;          /* the candidates */
    int wave_from, wave_to;   /* where the wave's slopes may lie */
    int shown_from, shown_to; /* outside this the signal is taken to be flat */
    int origin;               /* that the candidates are timed from */
    int step, smoothing;
};

static struct search plan(const struct lead_beat *beat, enum boundary boundary, int onset, int end)
{
    const int anchor = BEAT_ANCHOR, final = BEAT_SAMPLES - 1;
    float rr = beat->rr_ms / MS_PER_SAMPLE;
    if (boundary == P_ONSET) {
        int first = MAX(onset - MIN((int)(PR_MOST_OF_RR * rr), PR_MOST), 0);
        return (struct search){first, onset - PR_LEAST, first, onset - 3, 0, onset - 1, onset, 2,
                               3};
    }
    if (boundary == T_END) {
        int last = MIN(onset + MIN((int)(QT_MOST_OF_RR * rr), QT_MOST), final);
        int next_qrs = MIN(onset + (int)rr - 2, final);
        int first = MAX(onset + QT_LEAST, end + ST_LEAST);
        return (struct search){first, last, end + ST_LEAST, last, end + 2, next_qrs, onset, 3, 5};
    }
    int from = anchor - QRS_BEFORE_MOST, to = anchor + QRS_AFTER_MOST;
    if (boundary == QRS_ONSET)
        return (struct search){from, anchor - 2, from, to, 0, final, anchor, 1, 1};
    return (struct search){anchor + 2, to, from, to, 0, final, anchor, 1, 1};
}

static int clamp(int value, int least, int most)
{
    return MIN(MAX(value, least), most);
}

static void find_slopes(const struct lead_beat *beat, const struct search *search, float *slopes)
{
    for (int i = 0; i < BEAT_SAMPLES; i++) {
        float total = 0;
        for (int reach = 1; reach <= search->smoothing; reach++)
            total += beat->uv[clamp(i + reach, search->shown_from, search->shown_to)] -
                     beat->uv[clamp(i - reach, search->shown_from, search->shown_to)];
        slopes[i] = total / (float)search->smoothing;
    }
}

/* The largest size among values[from..to]. */
static float largest(const float *values, int from, int to)
{
    float most = 0;
    for (int i = MAX(from, 0); i <= MIN(to, BEAT_SAMPLES - 1); i++)
        most = MAX(most, fabsf(values[i]));
    return most;
}

static float height(const float *uv, int from, int to)
{
    float least = uv[from], most = uv[from];
    for (int i = from; i <= to; i++) {
        least = MIN(least, uv[i]);
        most = MAX(most, uv[i]);
    }
    return most - least + TINY_UV;
}

static float signed_root(float value)
{
    return copysignf(sqrtf(MIN(fabsf(value), 2)), value);
}

void candidates_describe(const struct lead_beat *beat, enum boundary boundary, int qrs_onset,
                         int qrs_end, struct candidates *candidates)
{
    struct search search = plan(beat, boundary, qrs_onset, qrs_end);
    candidates->first = search.first;
    candidates->count = clamp(search.last - search.first + 1, 0, CANDIDATES_MAX);
    candidates->clarity = 0;
    if (candidates->count == 0)
        return;

    float slopes[BEAT_SAMPLES], roots[BEAT_SAMPLES], energy[BEAT_SAMPLES], total = 0;
    find_slopes(beat, &search, slopes);
    float steepest = largest(slopes, search.wave_from, search.wave_to) + TINY_UV;
    for (int i = 0; i < BEAT_SAMPLES; i++) {
        roots[i] = signed_root(slopes[i] / steepest);
        total += i >= search.wave_from && i <= search.wave_to ? slopes[i] * slopes[i] : 0;
        energy[i] = total;
    }
    float wave_uv = height(beat->uv, search.wave_from, search.wave_to);
    float qrs_uv = height(beat->uv, BEAT_ANCHOR - QRS_BEFORE_MOST, BEAT_ANCHOR + QRS_AFTER_MOST);
    float level_uv = beat->uv[boundary <= QRS_END ? search.wave_from : qrs_onset - 1];
    float rr_s = beat->rr_ms / 1000;
    candidates->clarity = steepest / (beat->noise_uv + TINY_UV);

    for (int i = 0; i < candidates->count; i++) {
        struct candidate *candidate = &candidates->at[i];
        int at = search.first + i, near = 5 * search.step, far = 16 * search.step;
        for (int tap = 0; tap < TAP_COUNT; tap++) {
            candidate->odd[tap] = roots[clamp(at + taps[tap] * search.step, 0, BEAT_SAMPLES - 1)];
            candidate->even[tap] = fabsf(candidate->odd[tap]);
        }
        candidate->odd[TAP_COUNT] = signed_root((beat->uv[at] - level_uv) / wave_uv);
        float time = (float)(at - search.origin) / (float)(25 * search.step);
        float passed = energy[at] / (total + TINY_UV * TINY_UV);
        const float context[EVEN_FEATURES - TAP_COUNT] = {
            fabsf(candidate->odd[TAP_COUNT]),
            largest(roots, at - near, at - 1),
            largest(roots, at + 1, at + near),
            largest(roots, at - far, at - 1),
            largest(roots, at + 1, at + far),
            sqrtf(passed),
            sqrtf(1 - passed),
            time,
            time * time,
            boundary == T_END ? time / sqrtf(rr_s) : 0,
            MIN(rr_s, 1.5F),
            sqrtf(MIN(1 / candidates->clarity, 1)),
            sqrtf(MIN(wave_uv / qrs_uv, 1)),
        };
        for (size_t k = 0; k < COUNT_OF(context); k++)
            candidate->even[TAP_COUNT + k] = context[k];
    }
}
