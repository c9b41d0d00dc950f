#include "analysis/intervals/bundle_branch.h"

#include <math.h>
#include <strings.h>

/* The criteria ask for 120 ms in the widest lead, but the slow end of this one is easily missed. */
#define RIGHT_QRS_LEAST_MS 115
#define LEFT_QRS_LEAST_MS 120
/* The blocked ventricle is excited last, and this much of the QRS is its own. */
#define LATE_PART 0.4F

/* Mean voltages, from that at the QRS's onset. */
struct deflection {
    bool present;
    float whole_uv, late_uv;
};

static struct deflection deflection_in(const char *name, const struct history *history,
                                       const struct representative *beat,
                                       const struct delineation *waves)
{
    int onset = (int)lroundf(waves->at[QRS_ONSET]), end = (int)lroundf(waves->at[QRS_END]);
    int late = (int)(LATE_PART * (float)(end - onset));
    for (size_t lead = 0; lead < history->lead_count; lead++) {
        if (!beat->leads[lead].beat_count ||
            strcasecmp(history->leads[lead].channel.name, name) != 0)
            continue;
        struct deflection found = {.present = true};
        const float *uv = beat->leads[lead].uv;
        for (int i = onset; i < end; i++) {
            found.whole_uv += (uv[i] - uv[onset]) / (float)(end - onset);
            found.late_uv += i >= end - late ? (uv[i] - uv[onset]) / (float)late : 0;
        }
        return found;
    }
    return (struct deflection){0};
}

static bool ends_below(struct deflection lead, struct deflection other)
{
    return lead.present && lead.late_uv < other.late_uv;
}

static bool stays_upright(struct deflection lead)
{
    return lead.whole_uv > 0 && lead.late_uv > 0;
}

void bundle_branch_find(const struct history *history, const struct representative *beat,
                        const struct delineation *waves, bool findings[FINDING_COUNT])
{
    float qrs_ms = (waves->at[QRS_END] - waves->at[QRS_ONSET]) * MS_PER_SAMPLE;
    if (qrs_ms < RIGHT_QRS_LEAST_MS)
        return;
    struct deflection right = deflection_in("V1", history, beat, waves);
    struct deflection high = deflection_in("I", history, beat, waves);
    struct deflection low = deflection_in("V6", history, beat, waves);
    if (!right.present)
        return;
    findings[FINDING_RBBB] =
        right.late_uv > 0 && (ends_below(high, right) || ends_below(low, right));
    findings[FINDING_LBBB] = qrs_ms >= LEFT_QRS_LEAST_MS && right.whole_uv < 0 &&
                             right.late_uv < 0 && (stays_upright(high) || stays_upright(low));
}
