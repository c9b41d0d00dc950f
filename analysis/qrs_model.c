#include "analysis/qrs_model.h"

#include <math.h>

#include "analysis/dot.h"
#include "analysis/quantile.h"

/* Contrast is a peak's height over its background. Steady noise stays below CONTRAST_CLEAR. */

#define CONTRAST_CLEAR 7.0F
#define CONTRAST_FAIR 4.5F
#define CONTRAST_ALONE 3.0F
/* Beyond this, a cleaner lead is no better a witness. */
#define CONTRAST_BEST 20.0F

/* Heights as parts of the QRS height. */
#define SIZE_ALONE 0.6F
#define SIZE_BEAT 0.55F
#define SIZE_CLEAR_BEAT 0.3F
#define SIZE_IN_NOISE 0.35F

#define SIZE_LEAST 0.12F
/* A peak of another shape must be this many times the patient's own P wave, within these sizes. */
#define P_WAVE_MARGIN 1.4F
#define SIZE_ABOVE_P_LEAST 0.15F
#define SIZE_ABOVE_P_MOST 0.3F
/* The band filter shrinks a wide QRS to the size of a P wave, but their swings stay far apart. */
#define SWING_OF_P_WAVE 0.25F
#define ATRIAL_HZ_MOST 14.0F
/* A QRS as blunt as this has the shape of a P wave. */
#define BLUNT_HZ 10.5F
/* Two like beats this close, with this many times the swing, show that P waves were learnt. */
#define GIANT_SWING 5.0F
#define GIANT_INTERVAL_MOST_US (4 * US_PER_S)
/* One lead's artefact must not outvote the others. */
#define SIZE_MOST 1.4F

/* A peak whose shape correlates this well with the QRS's, and is as sharp, is a QRS. */
#define LIKENESS_SAME 0.92F
#define SHARP_PART 0.9F
#define SHAPE_STEP 0.2F

/* Until this many beats have been alike, what was learnt may have been an artefact. */
#define KNOWN_BEATS 4
#define LIKENESS_ALIKE 0.8F
/* Meanwhile a clear peak counts if it is this sharp, or too small to be the P wave of those. */
#define SHARP_HZ 11.5F
#define SIZE_BELOW_P_WAVE 0.03F

#define USUAL_STEP 1.015F
#define PRESENCE_STEP 0.3F
#define PRESENCE_LEAST 0.05F

static float contrast(const struct lead_view *view)
{
    return view->present ? view->height / view->background : 0;
}

static bool is_clear(const struct lead_view *view)
{
    return !view->at_edge && contrast(view) >= CONTRAST_CLEAR;
}

enum standing peak_standing(const struct peak *peak, size_t lead_count)
{
    float best = 0;
    for (size_t i = 0; i < lead_count; i++)
        if (!peak->leads[i].at_edge)
            best = MAX(best, contrast(&peak->leads[i]));
    if (best >= CONTRAST_CLEAR)
        return STANDING_CLEAR;
    return best >= CONTRAST_FAIR ? STANDING_FAIR : STANDING_LOW;
}

/* The square of the signal-to-noise ratio that a beat would have here. */
static float quality(const struct lead_model *lead, const struct lead_view *view)
{
    float ratio = MAX(1, MIN(lead->height / view->background, CONTRAST_BEST));
    return ratio * ratio;
}

static float weight(const struct lead_model *lead, const struct lead_view *view)
{
    if (lead->beats == 0 || !view->present)
        return 0;
    return quality(lead, view) * lead->presence * lead->presence;
}

/* The correlation of the peak's shape with the QRS's. */
static float likeness(const struct lead_model *lead, const struct lead_view *view)
{
    float product = dot(lead->shape, view->shape, SHAPE_COUNT);
    float power = dot(lead->shape, lead->shape, SHAPE_COUNT);
    return power > 0 ? product / sqrtf(power) : 0;
}

/* True when this lead alone makes a case for a beat, though the others be flat. */
static bool vouches(const struct lead_model *lead, const struct lead_view *view)
{
    if (view->at_edge || contrast(view) < CONTRAST_ALONE)
        return false;
    float size = lead->beats > 0 ? view->height / lead->usual_height : SIZE_BELOW_P_WAVE;
    return size >= SIZE_ALONE ||
           (!view->patched && lead->alike_beats < KNOWN_BEATS && is_clear(view) &&
            (view->frequency_hz >= SHARP_HZ || size < SIZE_BELOW_P_WAVE));
}

/* As likeness, but 0 for a peak too blunt to be the QRS. */
static float sameness(const struct lead_model *lead, const struct lead_view *view)
{
    if (view->at_edge || view->frequency_hz < SHARP_PART * lead->frequency_hz)
        return 0;
    return likeness(lead, view);
}

/* Means over the leads, by their weights. */
struct evidence {
    float size, usual_size, p_size, contrast, sameness, frequency_hz;
};

static struct evidence weigh(const struct qrs_model *model, const struct peak *peak)
{
    float total = 0;
    for (size_t i = 0; i < model->lead_count; i++)
        total += weight(&model->leads[i], &peak->leads[i]);
    struct evidence mean = {0};
    for (size_t i = 0; i < model->lead_count && total > 0; i++) {
        const struct lead_model *lead = &model->leads[i];
        const struct lead_view *view = &peak->leads[i];
        float part = weight(lead, view) / total;
        if (part <= 0)
            continue;
        mean.size += part * MIN(view->height / lead->height, SIZE_MOST);
        mean.usual_size += part * MIN(view->height / lead->usual_height, SIZE_MOST);
        mean.p_size += part * lead->p_size;
        mean.contrast += view->at_edge ? 0 : part * contrast(view);
        mean.sameness += part * sameness(lead, view);
        mean.frequency_hz += part * view->frequency_hz;
    }
    return mean;
}

/* The size, against the usual height, below which a peak is no beat even when one is missing. */
static float least_size(const struct evidence *evidence)
{
    if (evidence->sameness >= LIKENESS_SAME && evidence->contrast >= CONTRAST_ALONE)
        return evidence->contrast >= CONTRAST_CLEAR ? SIZE_LEAST : SIZE_ABOVE_P_LEAST;
    if (evidence->contrast < CONTRAST_FAIR)
        return SIZE_IN_NOISE;
    return MAX(SIZE_ABOVE_P_LEAST, MIN(P_WAVE_MARGIN * evidence->p_size, SIZE_ABOVE_P_MOST));
}

/* True when the peak is slight in every lead, and the QRS that it is held against is no artefact.
 */
static bool is_atrial(const struct qrs_model *model, const struct peak *peak)
{
    bool slight = false;
    for (size_t i = 0; i < model->lead_count; i++) {
        const struct lead_model *lead = &model->leads[i];
        const struct lead_view *view = &peak->leads[i];
        if (!view->present || (lead->beats == 0 && !is_clear(view)))
            continue;
        if (view->swing >= SWING_OF_P_WAVE * lead->swing)
            return false;
        if (lead->alike_beats < KNOWN_BEATS &&
            (view->frequency_hz >= ATRIAL_HZ_MOST || view->swing < SIZE_BELOW_P_WAVE * lead->swing))
            return false;
        slight = true;
    }
    return slight;
}

struct judgement qrs_model_judge(const struct qrs_model *model, const struct peak *peak)
{
    struct evidence evidence = weigh(model, peak);
    struct judgement judgement = {VERDICT_NOISE, evidence.size, evidence.frequency_hz};
    bool shrunken_qrs = evidence.sameness >= LIKENESS_SAME && evidence.frequency_hz >= BLUNT_HZ;
    if (!shrunken_qrs && is_atrial(model, peak))
        return judgement;
    if (evidence.usual_size >= least_size(&evidence)) {
        float plain = evidence.contrast >= CONTRAST_CLEAR ? SIZE_CLEAR_BEAT : SIZE_BEAT;
        judgement.verdict = evidence.size >= plain ? VERDICT_BEAT : VERDICT_POSSIBLE;
    }
    for (size_t i = 0; i < model->lead_count && judgement.verdict == VERDICT_NOISE; i++)
        if (vouches(&model->leads[i], &peak->leads[i]))
            judgement.verdict = VERDICT_POSSIBLE;
    return judgement;
}

static void learn_shape(struct lead_model *lead, const struct lead_view *view)
{
    lead->heights[lead->next] = view->height;
    lead->p_sizes[lead->next] = view->p_height / view->height;
    lead->frequencies_hz[lead->next] = view->frequency_hz;
    /* Once the lead is known, an artefact must not raise the swing that P waves are told by. */
    bool stranger =
        lead->alike_beats >= KNOWN_BEATS && view->height > SIZE_MOST * lead->usual_height;
    lead->swings[lead->next] = stranger ? lead->swing : view->swing;
    lead->next = (lead->next + 1) % MODEL_BEATS;
    lead->beats += lead->beats < MODEL_BEATS;
    lead->height = quantile(lead->heights, lead->beats, 0.5F);
    lead->swing = quantile(lead->swings, lead->beats, 0.25F);
    lead->p_size = quantile(lead->p_sizes, lead->beats, 0.5F);
    lead->frequency_hz = quantile(lead->frequencies_hz, lead->beats, 0.5F);

    bool alike = likeness(lead, view) >= LIKENESS_ALIKE &&
                 view->height >= SIZE_BEAT * lead->height && contrast(view) >= CONTRAST_FAIR;
    if (lead->alike_beats < KNOWN_BEATS)
        lead->alike_beats = alike ? lead->alike_beats + 1 : MAX(0, lead->alike_beats - 1);
    for (int i = 0; i < SHAPE_COUNT; i++)
        lead->shape[i] += SHAPE_STEP * (view->shape[i] - lead->shape[i]);

    if (lead->beats < MODEL_BEATS || lead->alike_beats < KNOWN_BEATS)
        lead->usual_height = lead->height;
    else if (lead->height > lead->usual_height)
        lead->usual_height *= USUAL_STEP;

    else if (contrast(view) >= CONTRAST_FAIR)
        lead->usual_height /= USUAL_STEP;
}

void qrs_model_seed(struct qrs_model *model, const struct peak *peak)
{
    bool stands_out = peak_standing(peak, model->lead_count) != STANDING_LOW;
    for (size_t i = 0; i < model->lead_count; i++) {
        const struct lead_view *view = &peak->leads[i];
        model->leads[i] = (struct lead_model){.presence = 1};
        if (contrast(view) >= (stands_out ? CONTRAST_FAIR : 1))
            learn_shape(&model->leads[i], view);
    }
}

/* True when the beats that were learnt are blunt, and slight beside this one, in every lead. */
static bool is_giant(const struct qrs_model *model, const struct peak *beat)
{
    for (size_t i = 0; i < model->lead_count; i++) {
        const struct lead_model *lead = &model->leads[i];
        if (lead->beats > 0 && beat->leads[i].present &&
            (beat->leads[i].swing < GIANT_SWING * lead->swing ||
             lead->frequency_hz >= ATRIAL_HZ_MOST))
            return false;
    }
    return peak_standing(beat, model->lead_count) == STANDING_CLEAR;
}

static bool is_like_last_giant(const struct qrs_model *model, const struct peak *beat)
{
    float product = 0, total = 0;
    for (size_t i = 0; i < model->lead_count; i++) {
        const struct lead_view *view = &beat->leads[i];
        product += view->height * dot(view->shape, model->giant.leads[i].shape, SHAPE_COUNT);
        total += view->height;
    }
    return beat->at.time_us - model->giant.at.time_us < GIANT_INTERVAL_MOST_US &&
           product >= LIKENESS_SAME * total;
}

void qrs_model_learn(struct qrs_model *model, const struct peak *beat)
{
    if (is_giant(model, beat)) {
        if (is_like_last_giant(model, beat))
            qrs_model_seed(model, beat);
        model->giant = *beat;
    }
    for (size_t i = 0; i < model->lead_count; i++) {
        struct lead_model *lead = &model->leads[i];
        const struct lead_view *view = &beat->leads[i];
        if (!view->present || view->at_edge)
            continue;
        bool seen = contrast(view) >= CONTRAST_FAIR ||
                    (lead->beats > 0 && view->height >= SIZE_BEAT * lead->height);
        lead->presence += PRESENCE_STEP * ((seen ? 1 : PRESENCE_LEAST) - lead->presence);
        if (seen && (lead->beats > 0 || is_clear(view)))
            learn_shape(lead, view);
    }
}

void qrs_model_gains(const struct qrs_model *model, const struct peak *peak, float *gains)
{
    for (size_t i = 0; i < model->lead_count; i++) {
        const struct lead_model *lead = &model->leads[i];
        const struct lead_view *view = &peak->leads[i];
        /* A lead that shows no beats keeps its voice, in case it becomes the only one that does. */
        if (view->present && isfinite(view->background))
            gains[i] = lead->beats > 0 ? quality(lead, view) / lead->height : 1 / view->background;
    }
}
