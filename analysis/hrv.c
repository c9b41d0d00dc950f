#include "analysis/hrv.h"

#include <math.h>
#include <stdlib.h>

/* 200 and 30 a minute. Beyond these it is a false beat, a missed one or a pause. */
#define NORMAL_LEAST_MS 300
#define NORMAL_MOST_MS 2000
/* The customary screen for ectopic beats. */
#define STEP_MOST_PERCENT 20
/* With classes, only a missed or blocked beat is left to screen: it about doubles the interval. */
#define RISE_MOST_PERCENT 75

static bool is_normal_to_normal(const struct hrv *hrv, const struct beat *beat)
{
    const struct beat *last = &hrv->last;
    if (beat->class != BEAT_NORMAL || last->class != BEAT_NORMAL || beat->rr_ms < NORMAL_LEAST_MS ||
        beat->rr_ms > NORMAL_MOST_MS)
        return false;
    int64_t before_ms = last->rr_ms;
    if (hrv->screened)
        return llabs(beat->rr_ms - before_ms) * 100 <= before_ms * STEP_MOST_PERCENT;
    return !hrv->last_counted || (beat->rr_ms - before_ms) * 100 <= before_ms * RISE_MOST_PERCENT;
}

void hrv_feed(struct hrv *hrv, const struct beat *beat)
{
    struct hrv_sums *sums = &hrv->sums;
    bool counts = is_normal_to_normal(hrv, beat);
    int64_t rr_ms = beat->rr_ms, step_ms = rr_ms - hrv->last.rr_ms;
    if (counts && hrv->last_counted && sums->intervals > 0) {
        sums->steps++;
        sums->step_squares_ms2 += step_ms * step_ms;
    }
    if (counts) {
        sums->intervals++;
        sums->total_ms += rr_ms;
        sums->squares_ms2 += rr_ms * rr_ms;
    }
    hrv->last = *beat;
    hrv->last_counted = counts;
}

bool hrv_sdnn_ms(const struct hrv *hrv, double *sdnn_ms)
{
    const struct hrv_sums *sums = &hrv->sums;
    if (sums->intervals < 2)
        return false;
    double count = (double)sums->intervals, total_ms = (double)sums->total_ms;
    double spread_ms2 = (double)sums->squares_ms2 - total_ms / count * total_ms;
    *sdnn_ms = sqrt(MAX(spread_ms2, 0) / (count - 1));
    return true;
}

bool hrv_rmssd_ms(const struct hrv *hrv, double *rmssd_ms)
{
    if (hrv->sums.steps == 0)
        return false;
    *rmssd_ms = sqrt((double)hrv->sums.step_squares_ms2 / (double)hrv->sums.steps);
    return true;
}
