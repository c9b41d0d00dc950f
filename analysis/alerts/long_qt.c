/* The long_qt alert: a long QTc in several measurements that can be trusted. */
#include "analysis/alerts/state.h"
#include "core/findings.h"

#define CONFIRMING_REPORTS 3
/* Reports further apart than this do not confirm each other. */
#define APART_MOST_US (3600 * US_PER_S)
/* A wide QRS lengthens QT by itself. */
#define WIDE_QRS_MS 120
/* No formula corrects QT well outside these. */
#define RATE_LEAST_BPM 40
#define RATE_MOST_BPM 120
/* About the error of one measurement. */
#define OVER_MARGIN_MS 20

void long_qt_beat(struct alert_rules *rules, const struct beat *beat)
{
    rules->qt.quality_sum += beat->quality;
    rules->qt.beat_count++;
    rules->qt.saw_af |= rules->af.ongoing;
}

static bool is_measurable(const struct interval_report *report)
{
    const struct ecg_intervals *intervals = &report->intervals;
    return report->qt_clear && !report->irregular && intervals->qtc_ms > 0 &&
           intervals->qrs_ms > 0 && intervals->qrs_ms < WIDE_QRS_MS &&
           report->rate_bpm >= RATE_LEAST_BPM && report->rate_bpm <= RATE_MOST_BPM;
}

void alert_rules_intervals(struct alert_rules *rules, const struct interval_report *report)
{
    struct qt_watch *watch = &rules->qt;
    double quality = watch->quality_sum / MAX(watch->beat_count, 1);
    bool usable = is_measurable(report) && !watch->saw_af && quality >= QUALITY_FAIR;
    watch->quality_sum = 0;
    watch->beat_count = 0;
    watch->saw_af = false;
    if (!usable)
        return;
    if (report->end_us - watch->last_us > APART_MOST_US)
        watch->long_count = watch->normal_count = 0;
    watch->last_us = report->end_us;
    double qtc_ms = report->intervals.qtc_ms, limit_ms = rules->thresholds->qtc_ms;
    watch->long_count = qtc_ms > limit_ms ? watch->long_count + 1 : 0;
    watch->normal_count = qtc_ms <= limit_ms - OVER_MARGIN_MS ? watch->normal_count + 1 : 0;
    if (watch->long_count == 1)
        watch->first_us = report->end_us;
    if (watch->normal_count >= CONFIRMING_REPORTS)
        rules_report_absent(rules, ALERT_LONG_QT, report->end_us);
    if (watch->long_count < CONFIRMING_REPORTS || rules->known[ALERT_LONG_QT] == PRESENT)
        return;
    const struct episode stretch = {
        .start_us = watch->first_us, .end_us = report->end_us, .quality = quality};
    struct condition condition = rules_condition(rules, ALERT_LONG_QT, &stretch);
    text_format(condition.summary, SUMMARY_SIZE,
                "QTc %.0f ms (QT %.0f ms at %.0f/min), above %g ms in %d measurements in a row",
                qtc_ms, report->intervals.qt_ms, report->rate_bpm, limit_ms, watch->long_count);
    rules_report(rules, &condition);
}
