#include "analysis/spo2_rule.h"

#include "core/timestamp.h"

/* Oximeters are accurate to about this many points. */
#define HYSTERESIS_PERCENT 2
/* How long it takes to turn red, and to be over; less if spo2_s is. */
#define BRIEF_S 10
/* Nothing is known of the time between two readings that are further apart. */
#define GAP_US (30 * US_PER_S)

static void report(struct spo2_rule *rule, bool present, int64_t at_us)
{
    struct condition condition = {.kind = ALERT_LOW_SPO2,
                                  .severity = rule->severity,
                                  .present = present,
                                  .started_us = rule->started_us,
                                  .at_us = at_us};
    if (present || rule->open)
        text_format(condition.summary, SUMMARY_SIZE, "SpO2 %s below %g%%, down to %g%%",
                    present ? "is" : "was", rule->thresholds->spo2_percent, rule->lowest_percent);
    rule->known = true;
    rule->open = present;
    rule->sink.report(rule->sink.context, &condition);
}

static void forget(struct spo2_rule *rule)
{
    rule->low_us = rule->very_low_us = 0;
    if (!rule->open)
        rule->lowest_percent = 0;
}

static void take_low(struct spo2_rule *rule, int64_t time_us, double percent, int64_t elapsed_us)
{
    rule->not_low_us = rule->well_us = 0;
    if (rule->lowest_percent == 0) {
        rule->started_us = time_us;
        rule->lowest_percent = percent;
        return;
    }
    rule->lowest_percent = MIN(rule->lowest_percent, percent);
    rule->low_us += elapsed_us;
    if (percent < rule->thresholds->spo2_red_percent)
        rule->very_low_us += elapsed_us;
    else if (percent >= rule->thresholds->spo2_red_percent + HYSTERESIS_PERCENT)
        rule->very_low_us = 0;
}

void spo2_rule_feed(struct spo2_rule *rule, int64_t time_us, double percent, bool spot_check)
{
    const struct thresholds *limits = rule->thresholds;
    int64_t brief_us = s_to_us(MIN(BRIEF_S, limits->spo2_s)), elapsed_us = time_us - rule->last_us;
    rule->last_us = time_us;
    if (elapsed_us < 0 || elapsed_us > GAP_US) {
        elapsed_us = rule->well_us = 0;
        forget(rule);
    }
    if (percent >= limits->spo2_percent) {
        bool well = percent >= limits->spo2_percent + HYSTERESIS_PERCENT;
        rule->not_low_us += elapsed_us;
        rule->well_us = well ? rule->well_us + elapsed_us : 0;
        if (well && (spot_check || rule->well_us >= brief_us) && (rule->open || !rule->known))
            report(rule, false, time_us);
        if (well || rule->not_low_us >= brief_us)
            forget(rule);
        return;
    }
    take_low(rule, time_us, percent, elapsed_us);
    bool red = percent < limits->spo2_red_percent && (spot_check || rule->very_low_us >= brief_us);
    enum severity severity = red ? SEVERITY_RED : SEVERITY_YELLOW;
    bool due = red || spot_check || rule->low_us >= s_to_us(limits->spo2_s);
    if (due && (!rule->open || severity > rule->severity)) {
        rule->severity = severity;
        report(rule, true, time_us);
    }
}

void spo2_rule_clock_set(struct spo2_rule *rule)
{
    rule->last_us = ALL_TIME.start_us;
}
