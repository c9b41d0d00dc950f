/* A P wave keeps its place before the QRS, while fibrillation and noise do not. So the measure
 * throughout is steadiness: the share of the traces' power that is common to the beats. */
#include <math.h>

#include "analysis/af/features.h"
#include "analysis/af/series.h"

#define LEAST_TRACES 3
/* The P wave is sought in this many bins before the QRS. */
#define P_BINS 14
/* The QRS begins where the mean slope stays below this share of its steepest. */
#define ONSET_SLOPE 0.12F
#define EARLIEST_ONSET_BIN (AF_QRS_BIN - 7)
#define LATEST_ONSET_BIN (AF_QRS_BIN - 3)
#define QRS_FIRST_BIN AF_ATRIAL_BINS
#define QRS_BINS (AF_TRACE_BINS - QRS_FIRST_BIN)
#define UNLIKE_BELOW 0.8F /* a correlation */
#define TINY 1e-3F

/* Each trace is scaled to the same size first, so that a burst of noise counts as one beat. */
struct sums {
    float count, sum[AF_TRACE_BINS], squares[AF_TRACE_BINS];
};

struct lead_sums {
    const struct af_trace *traces;
    struct sums atrial, qrs;
    int onset_bin;
    float p_steadiness, qrs_steadiness;
};

static void add(struct sums *restrict sums, const float *restrict slope_uv, float size_uv)
{
    float scale = 1 / size_uv;
    sums->count++;
    for (int bin = 0; bin < AF_TRACE_BINS; bin++) {
        float value = slope_uv[bin] * scale;
        sums->sum[bin] += value;
        sums->squares[bin] += value * value;
    }
}

/* The mean product of two different beats, which noise does not bias however few they are. */
static float common_power(const struct sums *sums, int first, int count)
{
    float power = 0;
    for (int bin = first; bin < first + count; bin++)
        power += sums->sum[bin] * sums->sum[bin] - sums->squares[bin];
    return power / MAX(sums->count * (sums->count - 1), 1);
}

static float steadiness(const struct sums *sums, int first, int count)
{
    float power = TINY;
    for (int bin = first; bin < first + count; bin++)
        power += sums->squares[bin];
    return common_power(sums, first, count) * sums->count / power;
}

static int find_onset(const struct sums *qrs)
{
    float steepest = 0;
    for (int bin = QRS_FIRST_BIN; bin < AF_TRACE_BINS; bin++)
        steepest = MAX(steepest, fabsf(qrs->sum[bin]));
    int bin = LATEST_ONSET_BIN;
    while (bin > EARLIEST_ONSET_BIN && fabsf(qrs->sum[bin]) > ONSET_SLOPE * steepest)
        bin--;
    return bin - 1;
}

static bool is_recorded(const struct af_trace *trace)
{
    return trace->atrial_uv > TINY && trace->qrs_uv > TINY;
}

static bool sum_lead(const struct af_window *window, size_t lead, struct lead_sums *sums)
{
    *sums = (struct lead_sums){.traces = window->traces[lead]};
    size_t conducted = 0;
    for (size_t i = 0; i < window->count; i++)
        conducted += af_is_conducted(&window->beats[i]);
    for (size_t i = 0; i < window->count; i++) {
        const struct af_trace *trace = &sums->traces[i];
        if (is_recorded(trace) &&
            (af_is_conducted(&window->beats[i]) || conducted <= LEAST_TRACES)) {
            add(&sums->atrial, trace->slope_uv, trace->atrial_uv);
            add(&sums->qrs, trace->slope_uv, trace->qrs_uv);
        }
    }
    sums->onset_bin = find_onset(&sums->qrs);
    sums->p_steadiness = steadiness(&sums->atrial, sums->onset_bin - P_BINS, P_BINS);
    sums->qrs_steadiness = steadiness(&sums->qrs, QRS_FIRST_BIN, QRS_BINS);
    return sums->qrs.count >= LEAST_TRACES;
}

static void describe_p(const struct lead_sums *lead, float *features)
{
    int first = lead->onset_bin - P_BINS;
    features[AF_P_STEADINESS] = lead->p_steadiness;
    features[AF_P_FAR] = steadiness(&lead->atrial, first, P_BINS / 2);
    features[AF_P_NEAR] = steadiness(&lead->atrial, first + P_BINS / 2, P_BINS / 2);

    /* The slow tail of a T wave is steady too, but only a P wave bends. */
    float rise = 0, fall = 0;
    for (int bin = first; bin < lead->onset_bin - 1; bin++) {
        float slope = (lead->atrial.sum[bin] + lead->atrial.sum[bin + 1]) / lead->atrial.count;
        rise = MAX(rise, slope);
        fall = MAX(fall, -slope);
    }
    features[AF_P_PEAK] = MIN(rise, fall);
    float power = common_power(&lead->qrs, first, P_BINS) / P_BINS;
    features[AF_P_HEIGHT] = logf(MAX(power, 0) + TINY / 10);
}

static void describe_qrs(const struct lead_sums *lead, size_t count, float *features)
{
    const float *mean = lead->qrs.sum;
    struct af_series heights = {0}, backgrounds = {0};
    float power = TINY, unlike = 0;
    for (int bin = QRS_FIRST_BIN; bin < AF_TRACE_BINS; bin++)
        power += mean[bin] * mean[bin];
    for (const struct af_trace *trace = lead->traces; trace < lead->traces + count; trace++) {
        if (!is_recorded(trace))
            continue;
        float product = 0;
        for (int bin = QRS_FIRST_BIN; bin < AF_TRACE_BINS; bin++)
            product += mean[bin] * trace->slope_uv[bin];
        if (product < UNLIKE_BELOW * trace->qrs_uv * sqrtf(power * QRS_BINS))
            unlike++;
        af_series_add(&heights, trace->qrs_uv);
        af_series_add(&backgrounds, trace->atrial_uv);
    }
    float height = af_series_quantile(&heights, 0.5F);
    features[AF_QRS_STEADINESS] = lead->qrs_steadiness;
    features[AF_QRS_UNLIKE] = unlike / (float)heights.count;
    features[AF_QRS_HEIGHT_SPREAD] =
        logf(af_series_quantile(&heights, 0.9F) / af_series_quantile(&heights, 0.1F));
    features[AF_BACKGROUND] = logf(af_series_quantile(&backgrounds, 0.5F) / height);
    features[AF_BACKGROUND_HIGH] = logf(af_series_quantile(&backgrounds, 0.85F) / height);
}

void af_wave_features(const struct af_window *window, float features[AF_FEATURE_COUNT])
{
    struct lead_sums lead, best_p = {0}, best_qrs = {0};
    float lead_count = 0, p_sum = 0;
    for (int i = AF_HAS_WAVES; i < AF_FEATURE_COUNT; i++)
        features[i] = 0;
    for (size_t i = 0; i < window->lead_count; i++) {
        if (!sum_lead(window, i, &lead))
            continue;
        if (!best_p.traces || lead.p_steadiness > best_p.p_steadiness)
            best_p = lead;
        if (!best_qrs.traces || lead.qrs_steadiness > best_qrs.qrs_steadiness)
            best_qrs = lead;
        lead_count++;
        p_sum += lead.p_steadiness;
    }
    if (!best_p.traces || !best_qrs.traces)
        return;
    features[AF_HAS_WAVES] = 1;
    features[AF_LEAD_COUNT] = logf(lead_count);
    features[AF_P_STEADINESS_MEAN] = p_sum / lead_count;
    describe_p(&best_p, features);
    describe_qrs(&best_qrs, window->count, features);
}
