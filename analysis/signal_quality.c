#include "analysis/signal_quality.h"

#include <math.h>

/* The QRS heights, over the background, that give a quality of 0 and of 1. */
#define CONTRAST_HOPELESS 2.0F
#define CONTRAST_CLEAN 16.0F
/* Peaks come about three a second. */
#define LEAD_STEP 0.25F
#define LATELY_STEP 0.04F

static float lead_quality(const struct lead_model *lead, const struct lead_view *view)
{
    float contrast = view->present && lead->beats > 0 ? lead->height / view->background : 0;
    if (contrast <= CONTRAST_HOPELESS)
        return 0;
    if (contrast >= CONTRAST_CLEAN)
        return 1;
    return logf(contrast / CONTRAST_HOPELESS) / logf(CONTRAST_CLEAN / CONTRAST_HOPELESS);
}

float signal_quality_at(const struct qrs_model *model, const struct peak *peak)
{
    float best = 0;
    for (size_t i = 0; i < model->lead_count; i++) {
        float lead = lead_quality(&model->leads[i], &peak->leads[i]);
        best = MAX(best, lead);
    }
    return best;
}

static void follow(float *mean, float value, float step)
{
    *mean += (*mean > 0 ? step : 1) * (value - *mean);
}

void signal_quality_add(struct signal_quality *quality, const struct qrs_model *model,
                        const struct peak *peak)
{
    quality->now = 0;
    for (size_t i = 0; i < model->lead_count; i++) {
        const struct lead_model *lead = &model->leads[i];
        follow(&quality->leads[i], lead->presence * lead_quality(lead, &peak->leads[i]), LEAD_STEP);
        quality->now = MAX(quality->now, quality->leads[i]);
    }
    follow(&quality->lately, quality->now, LATELY_STEP);
}

double signal_quality_of(struct signal_quality *quality, const struct episode *episode)
{
    struct episode_quality *mean = &quality->episodes[episode->kind];
    if (episode->kind == EPISODE_UNREADABLE)
        return 0;
    /* A fast, wide rhythm is its own background, so only the signal before it can be judged. */
    bool fills_background = episode->kind == EPISODE_VF || episode->kind == EPISODE_VT;
    if (!mean->open) {
        mean->sum = quality->lately;
        mean->count = 1;
    } else if (!fills_background) {
        mean->sum += quality->now;
        mean->count++;
    }
    mean->open = episode->state == EPISODE_ONGOING;
    return mean->sum / mean->count;
}
