#include "analysis/pacing/fast_ventricle.h"

#include <stdlib.h>

#define VF_INTERVAL_US (250 * US_PER_MS) /* 240/min */
#define VT_INTERVAL_US (400 * US_PER_MS) /* 150/min */
/* Above 188/min the atrium is no excuse. */
#define FAST_VT_INTERVAL_US (320 * US_PER_MS)
/* Conducted fibrillation and sensed T waves make neighbouring intervals differ by more. */
#define REGULAR_US (50 * US_PER_MS)
#define VT_BEATS 16
/* Blanking hides some P waves from the markers. */
#define P_WAVES_PER_BEAT 0.75

static void judge_run(const struct fast_ventricle *rhythm, struct findings *findings,
                      int64_t time_us, enum answer atrium_keeps_up)
{
    int64_t mean_us = (time_us - rhythm->since_us) / rhythm->beat_count;
    bool conducted = atrium_keeps_up == YES ||
                     (double)rhythm->p_wave_count >= P_WAVES_PER_BEAT * (double)rhythm->beat_count;
    if (conducted && mean_us >= FAST_VT_INTERVAL_US) {
        findings_observe(findings, FOUND_VT, false, time_us);
        return;
    }
    bool dissociated = !conducted && (rhythm->p_wave_count > 0 || atrium_keeps_up == NO);
    findings_accuse(findings, FOUND_VT, (struct span){rhythm->since_us, time_us}, "%.0f/min, %s",
                    60 / us_to_s(mean_us),
                    dissociated ? "faster than the atrium"
                                : "though a supraventricular one could look the same");
}

void fast_ventricle_marker(struct fast_ventricle *rhythm, struct findings *findings,
                           const struct pacing_mark *mark, enum answer atrium_keeps_up)
{
    if (chamber_of(mark->kind) == IN_ATRIUM) {
        rhythm->p_wave_count += !is_pace(mark->kind);
        return;
    }
    int64_t time_us = mark->time_us;
    int64_t interval_us = MIN(since_us(mark, MARK_VS), since_us(mark, MARK_VR));
    /* A pace shows that the ventricle is slow only if the device was listening, and waited. */
    if (is_pace(mark->kind) &&
        (!situation_listens(&mark->before, IN_VENTRICLE) || interval_us < VT_INTERVAL_US))
        return;
    if (interval_us < VF_INTERVAL_US)
        findings_accuse(findings, FOUND_VF, (struct span){time_us - interval_us, time_us},
                        "most beats are sensed above %.0f/min", 60 / us_to_s(VF_INTERVAL_US));
    else
        findings_observe(findings, FOUND_VF, false, time_us);

    bool fast = interval_us < VT_INTERVAL_US;
    if (!fast || interval_us < VF_INTERVAL_US ||
        llabs(interval_us - rhythm->interval_us) > REGULAR_US)
        *rhythm = (struct fast_ventricle){.since_us = time_us};
    else if (++rhythm->beat_count >= VT_BEATS)
        judge_run(rhythm, findings, time_us, atrium_keeps_up);
    rhythm->interval_us = interval_us;
    if (!fast)
        findings_observe(findings, FOUND_VT, false, time_us);
}
