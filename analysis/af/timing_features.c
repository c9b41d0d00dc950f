/* Supraventricular labels are not used, since they rest on whether the rhythm is AF. */
#include <math.h>

#include "analysis/af/features.h"
#include "analysis/af/series.h"

/* Differences below this share of an interval are the sampling's, not the heart's. */
#define JITTER 0.015F
#define ALIKE_WITHIN 0.04F
#define LONGEST_MS 10000

static float scaled(float share)
{
    return logf(share + JITTER);
}

static struct af_series steps_over(const float *lengths, size_t count, size_t lag)
{
    struct af_series steps = {0};
    for (size_t i = lag; i < count; i++)
        af_series_add(&steps, fabsf(lengths[i] - lengths[i - lag]));
    return steps;
}

static float median_step(const float *lengths, size_t count, size_t lag)
{
    struct af_series steps = steps_over(lengths, count, lag);
    return scaled(af_series_quantile(&steps, 0.5F));
}

static float share_alike(const struct af_series *lengths, float within)
{
    size_t pairs = 0, count = lengths->count;
    for (size_t i = 0, from = 0; i < count; i++) {
        while (lengths->sorted[i] - lengths->sorted[from] > within)
            from++;
        pairs += i - from;
    }
    return 2 * (float)pairs / (float)(count * (count - 1));
}

static float nearest_pair(const float *lengths, size_t count)
{
    float nearest[AF_WINDOW_BEATS], sum = 0;
    for (size_t i = 1; i < count; i++) {
        float least = 1;
        for (size_t j = 1; j < i; j++) {
            float apart = fabsf(lengths[i] - lengths[j]) + fabsf(lengths[i - 1] - lengths[j - 1]);
            least = MIN(least, apart);
            nearest[j] = MIN(nearest[j], apart);
        }
        nearest[i] = least;
    }
    for (size_t i = 1; i < count; i++)
        sum += sqrtf(nearest[i]);
    return sum / (float)(count - 1);
}

static float correlation(const float *lengths, size_t count)
{
    float mean = 0, power = JITTER * JITTER, product = 0;
    for (size_t i = 0; i < count; i++)
        mean += lengths[i] / (float)count;
    for (size_t i = 0; i < count; i++) {
        power += (lengths[i] - mean) * (lengths[i] - mean);
        product += i ? (lengths[i] - mean) * (lengths[i - 1] - mean) : 0;
    }
    return product / power;
}

static void describe_lengths(const struct af_series *ms, float median_ms, float *features)
{
    float low = af_series_quantile(ms, 0.25F), high = af_series_quantile(ms, 0.75F);
    features[AF_INTERVAL_COUNT] = logf((float)ms->count);
    features[AF_MEDIAN_INTERVAL] = logf(median_ms);
    features[AF_SHORTEST] = af_series_quantile(ms, 0.05F) / median_ms;
    features[AF_LONGEST] = logf(af_series_quantile(ms, 1) / median_ms);
    features[AF_SPREAD] = scaled((high - low) / median_ms);
    features[AF_SKEW] = (high + low - 2 * median_ms) / (high - low + JITTER * median_ms);
    features[AF_ALIKE] = sqrtf(share_alike(ms, ALIKE_WITHIN * median_ms));
}

bool af_timing_features(const struct af_window *window, float features[AF_FEATURE_COUNT])
{
    float lengths[AF_WINDOW_BEATS], conducted[AF_WINDOW_BEATS];
    size_t count = 0, conducted_count = 0;
    struct af_series ms = {0};
    for (size_t i = 1; i < window->count; i++) {
        const struct beat *beat = &window->beats[i];
        if (beat->rr_ms <= 0)
            continue;
        float length = (float)MIN(beat->rr_ms, LONGEST_MS);
        af_series_add(&ms, length);
        lengths[count++] = length;
        if (af_is_conducted(beat) && af_is_conducted(beat - 1))
            conducted[conducted_count++] = length;
    }
    if (count < AF_LEAST_BEATS - 1)
        return false;
    float median_ms = af_series_quantile(&ms, 0.5F);
    for (size_t i = 0; i < count; i++)
        lengths[i] /= median_ms;
    describe_lengths(&ms, median_ms, features);

    struct af_series steps = steps_over(lengths, count, 1);
    features[AF_STEP_LOW] = scaled(af_series_quantile(&steps, 0.25F));
    features[AF_STEP_MIDDLE] = scaled(af_series_quantile(&steps, 0.5F));
    features[AF_STEP_HIGH] = scaled(af_series_quantile(&steps, 0.75F));
    features[AF_STEP_OVER_TWO] = median_step(lengths, count, 2);
    features[AF_STEP_OVER_THREE] = median_step(lengths, count, 3);
    features[AF_NEAREST_PAIR] = nearest_pair(lengths, count);
    features[AF_CORRELATION] = correlation(lengths, count);

    steps = steps_over(conducted, conducted_count, 1);
    features[AF_CONDUCTED] = (float)conducted_count / (float)count;
    features[AF_CONDUCTED_LOW] = scaled(af_series_quantile(&steps, 0.25F) / median_ms);
    features[AF_CONDUCTED_MIDDLE] = scaled(af_series_quantile(&steps, 0.5F) / median_ms);
    return true;
}
