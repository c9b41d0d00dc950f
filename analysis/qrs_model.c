#include "analysis/qrs_model.h"

#include "analysis/quantile.h"

/* Contrast is a peak's height over its background. Steady noise stays below CONTRAST_CLEAR. */
#define CONTRAST_CLEAR 7.0F
#define CONTRAST_FAIR 4.5F
/* Beyond this, a cleaner lead is no better a witness. */
#define CONTRAST_BEST 25.0F

/* Heights as parts of the QRS height. */
#define SIZE_BEAT 0.5F
#define SIZE_CLEAR_BEAT 0.3F
#define SIZE_IN_NOISE 0.35F
#define SIZE_ABOVE_P_WAVE 0.17F
#define SIZE_LEAST 0.07F
/* One lead's artefact must not outvote the others. */
#define SIZE_MOST 2.0F

/* A peak with this part of the QRS's frequency is too sharp for a P or T wave, */
#define SHARP_PART 0.9F
/* as is one of this frequency, whatever the QRS is like. */
#define SHARP_HZ 13.0F

/* Until then, what was learnt may have been an artefact. */
#define WELL_KNOWN_BEATS 24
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

bool peak_stands_out(const struct peak *peak, size_t lead_count)
{
    for (size_t i = 0; i < lead_count; i++)
        if (is_clear(&peak->leads[i]))
            return true;
    return false;
}

/* The square of the signal-to-noise ratio that a beat would have here. */
static float weight(const struct lead_model *lead, const struct lead_view *view)
{
    if (lead->beats == 0 || !view->present)
        return 0;
    float ratio = MAX(1, MIN(lead->height / view->background, CONTRAST_BEST)) * lead->presence;
    return ratio * ratio;
}

/* True when this lead alone makes a case for a beat, though the others be flat. */
static bool vouches(const struct lead_model *lead, const struct lead_view *view)
{
    if (!is_clear(view))
        return false;
    if (lead->beats > 0 && view->height >= SIZE_BEAT * lead->usual_height)
        return true;
    if (view->patched)
        return false;
    if (lead->beats < WELL_KNOWN_BEATS && view->frequency_hz >= SHARP_HZ)
        return true;
    return lead->beats > 0 && view->height >= SIZE_LEAST * lead->usual_height &&
           view->frequency_hz >= SHARP_PART * lead->frequency_hz;
}

static enum verdict decide(float size, float usual_size, float mean_contrast)
{
    bool fair = mean_contrast >= CONTRAST_FAIR, clear = mean_contrast >= CONTRAST_CLEAR;
    if (usual_size < (fair ? SIZE_ABOVE_P_WAVE : SIZE_IN_NOISE))
        return VERDICT_NOISE;
    return size >= (clear ? SIZE_CLEAR_BEAT : SIZE_BEAT) ? VERDICT_BEAT : VERDICT_POSSIBLE;
}

struct judgement qrs_model_judge(const struct qrs_model *model, const struct peak *peak)
{
    float total = 0, size = 0, usual_size = 0, mean_contrast = 0, frequency_hz = 0;
    bool vouched = false;
    for (size_t i = 0; i < model->lead_count; i++) {
        const struct lead_model *lead = &model->leads[i];
        const struct lead_view *view = &peak->leads[i];
        vouched = vouched || vouches(lead, view);
        float part = weight(lead, view);
        if (part <= 0)
            continue;
        total += part;
        size += part * MIN(view->height / lead->height, SIZE_MOST);
        usual_size += part * MIN(view->height / lead->usual_height, SIZE_MOST);
        mean_contrast += view->at_edge ? 0 : part * contrast(view);
        frequency_hz += part * view->frequency_hz;
    }
    struct judgement judgement = {VERDICT_NOISE, 0, 0};
    if (total > 0)
        judgement = (struct judgement){
            decide(size / total, usual_size / total, mean_contrast / total),
            size / total,
            frequency_hz / total,
        };
    if (vouched && judgement.verdict == VERDICT_NOISE)
        judgement.verdict = VERDICT_POSSIBLE;
    return judgement;
}

static void learn_shape(struct lead_model *lead, const struct lead_view *view)
{
    lead->heights[lead->next] = view->height;
    lead->frequencies_hz[lead->next] = view->frequency_hz;
    lead->next = (lead->next + 1) % MODEL_BEATS;
    lead->beats += lead->beats < WELL_KNOWN_BEATS;
    int count = MIN(lead->beats, MODEL_BEATS);
    lead->height = quantile(lead->heights, count, 0.5F);
    lead->frequency_hz = quantile(lead->frequencies_hz, count, 0.5F);

    if (lead->beats <= MODEL_BEATS)
        lead->usual_height = lead->height;
    else if (lead->height > lead->usual_height)
        lead->usual_height *= USUAL_STEP;
    else if (lead->beats < WELL_KNOWN_BEATS && is_clear(view))
        lead->usual_height = lead->height;
    else if (contrast(view) >= CONTRAST_FAIR)
        lead->usual_height /= USUAL_STEP;
}

void qrs_model_seed(struct qrs_model *model, const struct peak *peak)
{
    bool any_clear = peak_stands_out(peak, model->lead_count);
    for (size_t i = 0; i < model->lead_count; i++) {
        const struct lead_view *view = &peak->leads[i];
        model->leads[i] = (struct lead_model){.presence = 1};
        if (contrast(view) > (any_clear ? CONTRAST_FAIR : 1))
            learn_shape(&model->leads[i], view);
    }
}

void qrs_model_learn(struct qrs_model *model, const struct peak *beat)
{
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
        if (!view->present)
            continue;
        /* A lead that has shown no beat yet keeps a small voice, in case it is the last one left.
         */
        gains[i] = lead->beats > 0 ? weight(lead, view) / lead->height
                                   : PRESENCE_LEAST / MIN(view->background, (float)INT32_MAX);
    }
}
