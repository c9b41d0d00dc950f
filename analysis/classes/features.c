#include "analysis/classes/features.h"

#include <math.h>
#include <string.h>

#include "analysis/sort.h"

#define INTERVAL_GUESS_MS 800.0f
#define INTERVAL_MOST_MS 2000.0f
#define FAST_MS 600
#define EARLY (-0.2f)
#define GRADUAL 0.15f
#define GRADUAL_MEMORY_BEATS 6.0f
#define SUDDEN_MEMORY_BEATS 80.0f
#define QUALITY_MEMORY_BEATS 12.0f
#define ESTABLISHED_BEATS 8.0f
#define USUAL_MEMORY_BEATS 300.0f
/* Distances and irregularities below these mean nothing. */
#define DISTANCE_LEAST 0.01f
#define IRREGULARITY_LEAST 0.02f
/* A lead with less than this part of the weighted energy cannot vouch for a beat alone. */
#define VOUCHING_SHARE 0.1f

void feature_finder_init(struct feature_finder *finder, const struct history *history)
{
    *finder = (struct feature_finder){.history = history};
    templates_init(&finder->templates, history->lead_count);
}

void feature_finder_free(struct feature_finder *finder)
{
    templates_free(&finder->templates);
}

static void note_interval(struct feature_finder *finder, float interval_ms)
{
    memmove(finder->intervals_ms + 1, finder->intervals_ms,
            (FEATURE_INTERVALS - 1) * sizeof(float));
    finder->intervals_ms[0] = interval_ms;
    finder->interval_count = MIN(finder->interval_count + 1, FEATURE_INTERVALS);
    finder->usual_beats = MIN(finder->usual_beats + 1, USUAL_MEMORY_BEATS);
    finder->usual_ms += (interval_ms - finder->usual_ms) / finder->usual_beats;
    float change_ms = interval_ms - finder->steady_ms;
    float memory =
        fabsf(change_ms) < GRADUAL * finder->steady_ms ? GRADUAL_MEMORY_BEATS : SUDDEN_MEMORY_BEATS;
    finder->steady_ms += change_ms / MIN(memory, finder->usual_beats);
}

static void describe_timing(struct feature_finder *finder, float before_ms, float after_ms,
                            float *values, float *traits)
{
    if (finder->interval_count == 0)
        note_interval(finder, before_ms > 0  ? before_ms
                              : after_ms > 0 ? after_ms
                                             : INTERVAL_GUESS_MS);
    const float *recent = finder->intervals_ms;
    int count = MAX(finder->interval_count, 1), near = (count + 1) / 2;
    /* The means of pairs, so that bigeminy has the median of the rhythm beneath it. */
    float sorted[FEATURE_INTERVALS] = {0}, pairs[FEATURE_INTERVALS] = {0};
    float steps[FEATURE_INTERVALS] = {0};
    for (int i = 0; i < count; i++) {
        float earlier = recent[MIN(i + 1, count - 1)];
        sorted[i] = recent[i];
        pairs[i] = (recent[i] + earlier) / 2;
        steps[i] = fabsf(recent[i] - earlier) / pairs[i];
    }
    sort_few(sorted, count);
    sort_few(pairs, near);
    sort_few(steps, count);
    float median_ms = pairs[near / 2], irregularity = steps[count / 3] + IRREGULARITY_LEAST;
    float before = before_ms > 0 ? before_ms : median_ms;
    float after = after_ms > 0 ? after_ms : median_ms;

    values[FEATURE_INTERVAL] = logf(before / INTERVAL_GUESS_MS);
    values[FEATURE_TO_PREVIOUS] = traits[TRAIT_STEP] = logf(before / recent[0]);
    values[FEATURE_TO_MEDIAN] = traits[TRAIT_LATENESS] = logf(before / median_ms);
    values[FEATURE_TO_LONG] = logf(before / sorted[count * 3 / 4]);
    values[FEATURE_TO_USUAL] = logf(before / finder->usual_ms);
    values[FEATURE_TO_STEADY] = logf(before / finder->steady_ms);
    values[FEATURE_PREVIOUS_TO_STEADY] = logf(recent[0] / finder->steady_ms);
    values[FEATURE_NEXT_TO_STEADY] = logf(after / finder->steady_ms);
    values[FEATURE_NEXT_TO_MEDIAN] = logf(after / median_ms);
    values[FEATURE_PAIR_TO_MEDIAN] = logf((before + after) / 2 / median_ms);
    values[FEATURE_LAST_PAIR_TO_STEADY] = logf((before + recent[0]) / 2 / finder->steady_ms);
    values[FEATURE_IRREGULARITY] = logf(irregularity);
    values[FEATURE_SURPRISE] = asinhf(values[FEATURE_TO_MEDIAN] / irregularity);
    traits[TRAIT_PAUSE] = logf(after / before);
    if (before_ms > 0)
        note_interval(finder, before_ms);
}

static float log_distance(float distance)
{
    return logf(MAX(distance, 0) + DISTANCE_LEAST);
}

static float residue(struct overlap part, struct overlap qrs)
{
    return log_ratio(MAX(part.aa + part.bb - 2 * part.ab, 0) + qrs.bb * DISTANCE_LEAST / 10,
                     qrs.bb);
}

static struct overlap stretch(const struct feature_finder *finder, struct fit fit, int at,
                              int count)
{
    struct overlap sum = {0};
    const struct sighting *beat = &finder->sighting;
    for (size_t i = 0; i < finder->templates.lead_count; i++)
        overlap_add(
            &sum,
            overlap_of(beat->leads[i].uv + fit.start + at, fit.template->leads[i].uv + at, count),
            beat->weights[i]);
    return sum;
}

static void describe_shape(const struct feature_finder *finder, struct fit fit, float *values)
{
    const struct sighting *beat = &finder->sighting;
    size_t lead_count = finder->templates.lead_count;
    struct overlap leads[CHANNELS_MAX], qrs = {0}, slopes = {0}, p_slopes = {0};
    for (size_t i = 0; i < lead_count; i++) {
        const float *seen = beat->leads[i].uv + fit.start + SHAPE_QRS_AT;
        const float *usual = fit.template->leads[i].uv + SHAPE_QRS_AT;
        leads[i] = overlap_of(seen, usual, SHAPE_QRS_SAMPLES);
        overlap_add(&qrs, leads[i], beat->weights[i]);
        overlap_add(&slopes, overlap_of_slopes(seen, usual), beat->weights[i]);
        overlap_add(&p_slopes, overlap_of_slopes(seen - SHAPE_QRS_AT + 1, usual - SHAPE_QRS_AT + 1),
                    beat->weights[i]);
    }
    float distance = overlap_distance(qrs), least = distance;
    for (size_t i = 0; i < lead_count; i++)
        if (beat->weights[i] * leads[i].bb > VOUCHING_SHARE * qrs.bb)
            least = MIN(least, overlap_distance(leads[i]));
    struct overlap p = stretch(finder, fit, 0, SHAPE_QRS_AT);
    struct overlap t = stretch(finder, fit, SHAPE_T_AT, SHAPE_SAMPLES - SHAPE_T_AT);

    values[FEATURE_DISTANCE] = log_distance(distance);
    values[FEATURE_DISTANCE_IN_SCATTERS] =
        distance / (distance + 4 * finder->templates.scatter + DISTANCE_LEAST);
    values[FEATURE_UNLIKENESS] = log_distance(1 - overlap_correlation(qrs));
    values[FEATURE_SLOPE_UNLIKENESS] = log_distance(1 - overlap_correlation(slopes));
    values[FEATURE_BEST_LEAD_DISTANCE] = log_distance(least);
    values[FEATURE_ENERGY] = log_ratio(qrs.aa, qrs.bb);
    values[FEATURE_SLOPE_ENERGY] = log_ratio(slopes.aa, slopes.bb);
    values[FEATURE_WIDTH] = log_ratio(qrs.aa, slopes.aa);
    values[FEATURE_DOMINANT_WIDTH] = log_ratio(qrs.bb, slopes.bb);
    values[FEATURE_P_LIKENESS] = overlap_correlation(p);
    values[FEATURE_P_SLOPE_LIKENESS] = overlap_correlation(p_slopes);
    values[FEATURE_P_RESIDUE] = residue(p, qrs);
    values[FEATURE_T_LIKENESS] = overlap_correlation(t);
    values[FEATURE_T_RESIDUE] = residue(t, qrs);
}

static void describe_template(const struct templates *templates, const struct template *own,
                              float *values)
{
    const struct template *dominant = templates->dominant;
    values[FEATURE_DOMINANT_P_LIKENESS] = dominant->traits[TRAIT_P_LIKENESS];
    values[FEATURE_P_RESIDUE_TO_USUAL] =
        values[FEATURE_P_RESIDUE] - dominant->traits[TRAIT_P_RESIDUE];
    values[FEATURE_OWN_P_RESIDUE] =
        own->traits[TRAIT_P_RESIDUE] - dominant->traits[TRAIT_P_RESIDUE];
    values[FEATURE_OWN_DISTANCE] = own->traits[TRAIT_DISTANCE];
    values[FEATURE_OWN_SHARE] = logf(own->weight / dominant->weight);
    values[FEATURE_OWN_WEIGHT] = logf(MIN(own->weight, ESTABLISHED_BEATS));
    values[FEATURE_OWN_WIDTH] = own->width - dominant->width;
    values[FEATURE_OWN_LATENESS] = own->traits[TRAIT_LATENESS];
    values[FEATURE_OWN_PAUSE] = own->traits[TRAIT_PAUSE];
    values[FEATURE_OWN_STEP] = own->traits[TRAIT_STEP];
    values[FEATURE_OWN_P_LIKENESS] = own->traits[TRAIT_P_LIKENESS];
}

static bool sight(struct feature_finder *finder, int64_t time_us, float *spike)
{
    bool seen = false;
    for (size_t i = 0; i < finder->templates.lead_count; i++) {
        struct excerpt *lead = &finder->sighting.leads[i];
        excerpt_read(lead, finder->history, i, time_us);
        seen |= lead->whole;
        if (lead->whole)
            *spike = MAX(*spike, lead->spike);
    }
    templates_weigh(&finder->templates, &finder->sighting);
    return seen;
}

bool feature_finder_describe(struct feature_finder *finder, const struct beat *beat,
                             int32_t after_ms, struct beat_features *features)
{
    struct templates *templates = &finder->templates;
    float *values = features->values, traits[TRAIT_COUNT] = {0};
    int32_t before_ms = beat->rr_ms;
    if (!sight(finder, beat->time_us, &traits[TRAIT_SPIKE]))
        return false;
    describe_timing(finder, MIN((float)before_ms, INTERVAL_MOST_MS),
                    MIN((float)after_ms, INTERVAL_MOST_MS), values, traits);
    finder->recent_flaw += (1 - (float)beat->quality - finder->recent_flaw) / QUALITY_MEMORY_BEATS;
    values[FEATURE_QUALITY] = (float)beat->quality;
    values[FEATURE_RECENT_QUALITY] = 1 - finder->recent_flaw;
    values[FEATURE_SCATTER] = log_distance(templates->scatter);

    struct fit own = templates_assign(templates, &finder->sighting);
    const struct template *dominant = templates->dominant;
    describe_shape(finder,
                   own.template == dominant
                       ? own
                       : templates_fit(templates, templates->dominant, &finder->sighting),
                   values);
    traits[TRAIT_P_LIKENESS] = values[FEATURE_P_LIKENESS];
    traits[TRAIT_P_RESIDUE] = values[FEATURE_P_RESIDUE];
    traits[TRAIT_DISTANCE] = values[FEATURE_DISTANCE];
    templates_learn(templates, own, &finder->sighting, traits,
                    (struct timing){.fast = before_ms > 0 && before_ms < FAST_MS,
                                    .early = values[FEATURE_TO_STEADY] < EARLY});
    if (templates->dominant != dominant)
        describe_shape(finder, templates_fit(templates, templates->dominant, &finder->sighting),
                       values);

    describe_template(templates, own.template, values);
    values[FEATURE_NOVELTY] = log_distance(own.distance);
    values[FEATURE_PREVIOUS_DISTANCE] = log_distance(finder->previous_distance);
    finder->previous_distance = expf(values[FEATURE_DISTANCE]) - DISTANCE_LEAST;
    values[FEATURE_REPEAT] = own.template == finder->previous ? 1.0f : 0.0f;
    finder->previous = own.template;
    features->spike = own.template->traits[TRAIT_SPIKE];
    features->width = own.template->width;
    return true;
}
