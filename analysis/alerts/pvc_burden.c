/* The pvc_burden alert: the share of the last day's beats that were ventricular. */
#include "analysis/alerts/state.h"

/* The share must fall to this part of its limit, since it wavers. */
#define OVER_PART 0.8

void pvc_burden_beat(struct alert_rules *rules, const struct beat *beat)
{
    const struct thresholds *thresholds = rules->thresholds;
    /* Noise passes for ventricular beats, and VT and VF have their own alerts. */
    if (beat->quality < QUALITY_FAIR || rules->vt.ongoing || rules->vf.ongoing)
        return;
    day_tally_add_beat(&rules->day, beat);
    const struct tally_sums day = day_tally_sums(&rules->day, beat->time_us);
    double watched_h = us_to_s(day.watched_us) / S_PER_H;
    if (watched_h < thresholds->pvc_h)
        return;
    double percent = 100 * (double)day.ventricular_beats / (double)day.beats;
    if (percent <= thresholds->pvc_percent * OVER_PART)
        rules_report_absent(rules, ALERT_PVC_BURDEN, beat->time_us);
    /* Raised at such a beat, so that the strip shows one. */
    if (percent <= thresholds->pvc_percent || beat->class != BEAT_VENTRICULAR ||
        rules->known[ALERT_PVC_BURDEN] == PRESENT)
        return;
    const struct episode moment = {
        .start_us = beat->time_us, .end_us = beat->time_us, .quality = beat->quality};
    struct condition condition = rules_condition(rules, ALERT_PVC_BURDEN, &moment);
    text_format(condition.summary, SUMMARY_SIZE,
                "%.1f%% of beats are ventricular, above %g%%: %lld of %lld in %.1f h of readable "
                "signal",
                percent, thresholds->pvc_percent, (long long)day.ventricular_beats,
                (long long)day.beats, watched_h);
    rules_report(rules, &condition);
}
