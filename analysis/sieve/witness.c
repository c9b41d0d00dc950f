#include "analysis/sieve/witness.h"

#include <math.h>

#include "analysis/quantile.h"

/* Another lead takes over, and learns afresh, when its quality is better by this much. */
#define BETTER_LEAD 0.25F
/* A beat this far above its background is seen clearly. */
#define CLEAR_CONTRAST 10.0F
/* A shape is known once it has this weight. */
#define KNOWN_WEIGHT 3.0F
/* Noise does not repeat itself: a shape that does is a rhythm, however it fills the background. */
#define REPEATS_OF_A_RHYTHM 2
#define INTERVAL_MOST_US (2 * US_PER_S)
#define LATELY_STEP 0.1F
#define RATIO_MOST 200.0F
#define SINCE_SURE_MOST 4.0F

static float log_ratio(float ratio)
{
    return logf(ratio > 1 / RATIO_MOST ? MIN(ratio, RATIO_MOST) : 1 / RATIO_MOST);
}

static void choose_lead(struct witness *witness, const struct signal_quality *quality,
                        size_t lead_count)
{
    for (size_t i = 0; i < lead_count; i++) {
        float margin = witness->templates[0].weight > 1 ? BETTER_LEAD : 0;
        if (quality->leads[i] > quality->leads[witness->lead] + margin)
            *witness = (struct witness){.lead = i};
    }
}

static void learn_interval(struct witness *witness, int64_t time_us, float usual_us)
{
    int64_t interval_us = time_us - witness->sure_us;
    witness->sure_us = time_us;
    if (interval_us > INTERVAL_MOST_US)
        return;
    witness->intervals_us[witness->interval_next] = (float)interval_us;
    witness->interval_next = (witness->interval_next + 1) % WITNESS_INTERVALS;
    witness->interval_count += witness->interval_count < WITNESS_INTERVALS;
    /* A beat between the two may have been hidden, so whole multiples count as regular. */
    float steps = (float)interval_us / usual_us;
    witness->irregularity += LATELY_STEP * (fabsf(steps - roundf(steps)) - witness->irregularity);
}

/* Returns the template that the outline surely matches, or -1; `matches` is filled up to it. */
static int recognise(const struct witness *witness, const struct outline *outline,
                     struct match *matches)
{
    for (int i = 0; i < TEMPLATE_COUNT && witness->templates[i].weight > 0; i++) {
        matches[i] = outline_match(&witness->templates[i], outline);
        if (match_is_sure(&matches[i]))
            return i;
    }
    return -1;
}

static void describe_shape(const struct witness *witness, const struct match *matches,
                           float *traits)
{
    traits[TRAIT_SLOPE_LIKENESS] = matches[0].slope_likeness;
    traits[TRAIT_BEND_LIKENESS] = matches[0].bend_likeness;
    traits[TRAIT_SLOPE_SIZE] = log_ratio(matches[0].slope_size);
    traits[TRAIT_BEND_SIZE] = log_ratio(matches[0].bend_size);
    for (int i = 1; i < TEMPLATE_COUNT; i++) {
        float likeness = (matches[i].slope_likeness + matches[i].bend_likeness) / 2;
        if (witness->templates[i].weight > 1 && likeness > traits[TRAIT_OTHER_LIKENESS]) {
            traits[TRAIT_OTHER_LIKENESS] = likeness;
            traits[TRAIT_OTHER_SIZE] = fabsf(log_ratio(matches[i].bend_size));
            traits[TRAIT_OTHER_WEIGHT] = log_ratio(witness->templates[i].weight);
        }
    }
}

static void describe_setting(const struct witness *witness, const struct peak *peak,
                             size_t lead_count, struct testimony *testimony)
{
    const struct lead_view *view = &peak->leads[witness->lead];
    float *traits = testimony->traits, contrast = 0;
    for (size_t i = 0; i < lead_count; i++)
        contrast = MAX(contrast, peak->leads[i].height / peak->leads[i].background);
    traits[TRAIT_CONTRAST] = log_ratio(contrast);
    traits[TRAIT_BACKGROUND] = log_ratio(view->background / witness->templates[0].height);
    traits[TRAIT_HEIGHT] = log_ratio(view->height / witness->templates[0].height);
    traits[TRAIT_FREQUENCY] = log_ratio(view->frequency_hz);
    traits[TRAIT_SINCE_SURE] =
        MIN((float)(peak->at.time_us - witness->sure_us) / testimony->interval_us, SINCE_SURE_MOST);
    traits[TRAIT_UNCLEAR_LATELY] = witness->unclear_lately;
    traits[TRAIT_INTERVAL] = testimony->interval_us / US_PER_S;
    traits[TRAIT_IRREGULARITY] = witness->irregularity;
}

/* True when a new shape has come often enough in a row. */
static bool repeats(struct witness *witness, const struct outline *outline, float height)
{
    struct match match = outline_match(&witness->previous, outline);
    witness->repeats = match_is_sure(&match) ? witness->repeats + 1 : 0;
    witness->previous = template_from(outline, height);
    return witness->repeats >= REPEATS_OF_A_RHYTHM;
}

struct testimony witness_describe(struct witness *witness, const struct history *history,
                                  const struct signal_quality *quality, const struct peak *peak)
{
    choose_lead(witness, quality, history->lead_count);
    const struct lead_view *view = &peak->leads[witness->lead];
    float usual_us = quantile(witness->intervals_us, witness->interval_count, 0.4F);
    struct testimony testimony = {.interval_us = usual_us > 0 ? usual_us : US_PER_S};
    if (!view->present || view->patched ||
        history->leads[witness->lead].channel.kind != CHANNEL_ECG)
        return testimony;

    struct outline outline = outline_take(history, witness->lead, peak->at.time_us);
    struct match matches[TEMPLATE_COUNT] = {0};
    int known = recognise(witness, &outline, matches);
    bool clear = view->height >= CLEAR_CONTRAST * view->background;
    bool sure = known >= 0 && witness->templates[known].weight >= KNOWN_WEIGHT;
    if (sure)
        witness->repeats = 0;
    bool rhythm = !sure && repeats(witness, &outline, view->height);
    testimony.recognised = sure || rhythm;
    testimony.doubted = !testimony.recognised && witness->templates[0].weight >= KNOWN_WEIGHT;
    describe_shape(witness, matches, testimony.traits);
    describe_setting(witness, peak, history->lead_count, &testimony);

    witness->unclear_lately += LATELY_STEP * ((float)!(sure && clear) - witness->unclear_lately);
    if (sure || rhythm)
        learn_interval(witness, peak->at.time_us, testimony.interval_us);
    struct qrs_template *lightest = &witness->templates[TEMPLATE_COUNT - 1];
    if (known >= 0 && (clear || sure || rhythm))
        outline_learn(witness->templates, known, &outline, &matches[known], view->height);
    else if (known < 0 && (clear || rhythm)) {
        *lightest = (struct qrs_template){0};
        outline_learn(witness->templates, TEMPLATE_COUNT - 1, &outline,
                      &(struct match){.shift = OUTLINE_SLACK}, view->height);
    }
    return testimony;
}
