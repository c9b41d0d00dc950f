#include "analysis/classes/templates.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"

/* A beat joins a template within this distance, and further in noise. */
#define JOIN_DISTANCE 0.07f
#define JOIN_DISTANCE_MOST 0.25f
#define MEMORY_BEATS 200.0f
#define SHAPE_MEMORY_BEATS 16.0f
#define NOISE_MEMORY_BEATS 6.0f
/* No lead is trusted as if its noise were below these parts of its own energy and of all leads'. */
#define NOISE_LEAST 0.02f
#define NOISE_LEAST_OF_ALL 0.002f
/* Only a template with this part of the heaviest one's weight may become dominant. */
#define CONTENDER_SHARE 0.2f
/* A fast beat that is this much wider than the dominant one counts for little, so that a long
 * ventricular tachycardia does not become the patient's normal. */
#define WIDER 0.3f
#define WIDE_FAST_VOTE 0.01f
/* A template is forgotten only by being replaced. */
#define WEIGHT_LEAST 0.05f
/* An early beat teaches the dominant template little, lest it learn an ectopic P wave. */
#define EARLY_PART 0.1f
#define COARSE_STEP 4

void templates_init(struct templates *templates, size_t lead_count)
{
    *templates = (struct templates){.lead_count = lead_count, .dominant = templates->all};
    for (size_t i = 0; i < TEMPLATES_MAX; i++)
        templates->all[i].leads = memory_new(lead_count, sizeof(struct shape));
}

void templates_free(struct templates *templates)
{
    for (size_t i = 0; i < TEMPLATES_MAX; i++)
        free(templates->all[i].leads);
}

static float qrs_dot(const float *a, const float *b)
{
    return shape_dot(a + SHAPE_QRS_AT, b + SHAPE_QRS_AT, SHAPE_QRS_SAMPLES);
}

void templates_weigh(const struct templates *templates, struct sighting *beat)
{
    float energies[CHANNELS_MAX], total = 1;
    for (size_t i = 0; i < templates->lead_count; i++) {
        const float *uv = templates->dominant->weight > 0 ? templates->dominant->leads[i].uv
                                                          : beat->leads[i].uv + SHAPE_SLACK;
        energies[i] = qrs_dot(uv, uv);
        total += energies[i];
    }
    for (size_t i = 0; i < templates->lead_count; i++)
        beat->weights[i] =
            (float)beat->leads[i].whole /
            (templates->noise_uv2[i] + NOISE_LEAST * energies[i] + NOISE_LEAST_OF_ALL * total);
}

static float agreement(const struct templates *templates, const struct template *template,
                       const struct sighting *beat, int start)
{
    float sum = 0;
    for (size_t i = 0; i < templates->lead_count; i++)
        sum += beat->weights[i] * qrs_dot(beat->leads[i].uv + start, template->leads[i].uv);
    return sum;
}

struct fit templates_fit(const struct templates *templates, struct template *template,
                         const struct sighting *beat)
{
    struct fit fit = {.template = template, .start = SHAPE_SLACK};
    float best = agreement(templates, template, beat, fit.start);
    for (int step = COARSE_STEP, reach = SHAPE_SLACK - COARSE_STEP; step > 0; reach = step /= 2) {
        int middle = fit.start;
        for (int start = middle - reach; start <= middle + reach; start += step) {
            float value = start == middle ? -INFINITY : agreement(templates, template, beat, start);
            if (value > best) {
                best = value;
                fit.start = start;
            }
        }
    }
    struct overlap sum = {.ab = best};
    for (size_t i = 0; i < templates->lead_count; i++) {
        const float *uv = beat->leads[i].uv + fit.start;
        sum.aa += beat->weights[i] * qrs_dot(uv, uv);
        sum.bb += beat->weights[i] * qrs_dot(template->leads[i].uv, template->leads[i].uv);
    }
    fit.distance = overlap_distance(sum);
    return fit;
}

static void note_noise(struct templates *templates, struct fit fit, const struct sighting *beat)
{
    for (size_t i = 0; i < templates->lead_count; i++) {
        struct overlap both =
            overlap_of(beat->leads[i].uv + fit.start + SHAPE_QRS_AT,
                       fit.template->leads[i].uv + SHAPE_QRS_AT, SHAPE_QRS_SAMPLES);
        /* One beat of a new shape is not noise, so each can raise the level only so far. */
        float *noise_uv2 = &templates->noise_uv2[i], most = 4 * *noise_uv2 + NOISE_LEAST * both.bb;
        float left = MAX(both.aa + both.bb - 2 * both.ab, 0);
        *noise_uv2 += (MIN(left, most) - *noise_uv2) / NOISE_MEMORY_BEATS;
    }
    float most = 4 * templates->scatter + NOISE_LEAST;
    templates->scatter += (MIN(fit.distance, most) - templates->scatter) / NOISE_MEMORY_BEATS;
}

static struct template *lightest(struct templates *templates)
{
    struct template *found = NULL;
    for (struct template *each = templates->all; each < templates->all + TEMPLATES_MAX; each++)
        if ((each != templates->dominant || each->weight == 0) &&
            (!found || each->weight < found->weight))
            found = each;
    return found;
}

struct fit templates_assign(struct templates *templates, const struct sighting *beat)
{
    struct fit best = {0};
    if (templates->dominant->weight > 0) {
        float join = MIN(JOIN_DISTANCE + templates->scatter, JOIN_DISTANCE_MOST);
        best = templates_fit(templates, templates->dominant, beat);
        for (size_t i = 0; i < TEMPLATES_MAX && best.distance > join / 2; i++) {
            struct template *other = &templates->all[i];
            if (other->weight == 0 || other == templates->dominant)
                continue;
            struct fit fit = templates_fit(templates, other, beat);
            if (fit.distance < best.distance)
                best = fit;
        }
        note_noise(templates, best, beat);
        if (best.distance <= join)
            return best;
    }
    struct template *fresh = lightest(templates);
    *fresh = (struct template){.leads = fresh->leads};
    for (size_t i = 0; i < templates->lead_count; i++)
        memcpy(fresh->leads[i].uv, beat->leads[i].uv + SHAPE_SLACK, sizeof(struct shape));
    return (struct fit){fresh, SHAPE_SLACK, best.distance};
}

/* Conducted beats are common, narrow, and neither early nor followed by a pause. */
static float merit(const struct templates *templates, const struct template *template)
{
    const float pause_most = 0.3f, incumbency = 0.3f;
    float pause = MAX(MIN(template->traits[TRAIT_PAUSE], pause_most), -pause_most);
    return logf(template->weight) - 2 * template->width - 3 * pause +
           (template == templates->dominant ? incumbency : 0);
}

static void choose_dominant(struct templates *templates)
{
    float heaviest = 0, best = merit(templates, templates->dominant);
    for (size_t i = 0; i < TEMPLATES_MAX; i++)
        heaviest = MAX(heaviest, templates->all[i].weight);
    struct template *chosen = templates->dominant;
    for (struct template *each = templates->all; each < templates->all + TEMPLATES_MAX; each++) {
        if (each->weight < CONTENDER_SHARE * heaviest || merit(templates, each) <= best)
            continue;
        best = merit(templates, each);
        chosen = each;
    }
    templates->dominant = chosen;
}

static void blend(float *restrict mean, const float *restrict uv, float part)
{
    for (int i = 0; i < SHAPE_SAMPLES; i++)
        mean[i] += part * (uv[i] - mean[i]);
}

void templates_learn(struct templates *templates, struct fit fit, const struct sighting *beat,
                     const float traits[TRAIT_COUNT], struct timing timing)
{
    struct template *own = fit.template;
    float part = 1 / MIN(own->weight + 1, SHAPE_MEMORY_BEATS), energy = 0, slope_energy = 0;
    if (timing.early && own == templates->dominant && own->weight > SHAPE_MEMORY_BEATS)
        part *= EARLY_PART;
    for (size_t i = 0; i < templates->lead_count; i++) {
        float *uv = own->leads[i].uv;
        if (beat->leads[i].whole)
            blend(uv, beat->leads[i].uv + fit.start, part);
        energy += beat->weights[i] * qrs_dot(uv, uv);
        slope_energy +=
            beat->weights[i] * overlap_of_slopes(uv + SHAPE_QRS_AT, uv + SHAPE_QRS_AT).aa;
    }
    own->width = log_ratio(energy, slope_energy);
    for (int i = 0; i < TRAIT_COUNT; i++)
        own->traits[i] += part * (traits[i] - own->traits[i]);

    float vote =
        timing.fast && own->width > templates->dominant->width + WIDER ? WIDE_FAST_VOTE : 1;
    for (size_t i = 0; i < TEMPLATES_MAX; i++)
        if (templates->all[i].weight > WEIGHT_LEAST)
            templates->all[i].weight *= 1 - vote / MEMORY_BEATS;
    own->weight += own->weight < SHAPE_MEMORY_BEATS / 2 ? 1 : vote;
    choose_dominant(templates);
}
