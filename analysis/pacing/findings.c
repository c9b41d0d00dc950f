#include "analysis/pacing/findings.h"

#define RED SEVERITY_RED
#define YELLOW SEVERITY_YELLOW

/* A finding is made at `bad` of the last `of` observations, and ends at `good` good ones in a row.
 * Within a kind the gravest comes first. */
static const struct rule {
    enum alert_kind kind;
    enum severity severity;
    int bad, of, good;
    const char *words;
} rules[FOUND_COUNT] = {
    [FOUND_BATTERY_END] = {ALERT_BATTERY, RED, 1, 1, 2, "The battery is at the end of its life"},
    [FOUND_BATTERY_LOW] = {ALERT_BATTERY, YELLOW, 1, 1, 2, "The battery is due for replacement"},
    [FOUND_V_IMPEDANCE_HIGH] = {ALERT_LEAD_IMPEDANCE, RED, 1, 1, 2,
                                "The ventricular lead may be broken"},
    [FOUND_V_IMPEDANCE_LOW] = {ALERT_LEAD_IMPEDANCE, YELLOW, 1, 1, 2,
                               "The ventricular lead's insulation may be damaged"},
    [FOUND_A_IMPEDANCE_HIGH] = {ALERT_LEAD_IMPEDANCE, YELLOW, 1, 1, 2,
                                "The atrial lead may be broken"},
    [FOUND_A_IMPEDANCE_LOW] = {ALERT_LEAD_IMPEDANCE, YELLOW, 1, 1, 2,
                               "The atrial lead's insulation may be damaged"},
    [FOUND_V_NO_CAPTURE] = {ALERT_LOSS_OF_CAPTURE, RED, 3, 8, 20,
                            "Ventricular paces are not followed by a beat on the electrogram"},
    [FOUND_A_NO_CAPTURE] = {ALERT_LOSS_OF_CAPTURE, YELLOW, 5, 8, 20,
                            "Atrial paces are not followed by a P wave on the electrogram"},
    [FOUND_STANDSTILL] = {ALERT_LOWER_RATE_VIOLATION, RED, 1, 1, 30,
                          "The pacemaker neither sensed nor paced"},
    [FOUND_LATE_PACE] = {ALERT_LOWER_RATE_VIOLATION, YELLOW, 3, 16, 30,
                         "The pacemaker waits longer than its lower rate allows"},
    [FOUND_EARLY_PACE] = {ALERT_UPPER_RATE_VIOLATION, RED, 3, 16, 30,
                          "The pacemaker paces sooner than its upper rate allows"},
    [FOUND_UNBROKEN_LOOP] = {ALERT_PACEMAKER_TACHYCARDIA, RED, 1, 1, 30,
                             "An endless loop holds the heart at the upper rate"},
    [FOUND_BROKEN_LOOP] = {ALERT_PACEMAKER_TACHYCARDIA, YELLOW, 1, 1, 600,
                           "The pacemaker had to break an endless loop"},
    [FOUND_NOISE_REVERSION] = {ALERT_OVERSENSING, YELLOW, 3, 16, 30,
                               "Noise on a lead makes the pacemaker pace without sensing"},
    [FOUND_INTERFERENCE] = {ALERT_OVERSENSING, YELLOW, 8, 16, 60,
                            "Noise fills the ventricular electrogram"},
    [FOUND_CROSSTALK] = {ALERT_OVERSENSING, YELLOW, 7, 8, 30,
                         "Crosstalk: the ventricular lead senses the atrial pace"},
    [FOUND_FALSE_SENSE] =
        {ALERT_OVERSENSING, YELLOW, 6, 32, 60,
         "The ventricular lead senses waves too blunt for a beat, such as T waves"},
    [FOUND_V_UNDERSENSING] = {ALERT_UNDERSENSING, YELLOW, 6, 64, 120,
                              "Ventricular beats on the electrogram are not sensed"},
    [FOUND_SMALL_BEATS] = {ALERT_UNDERSENSING, YELLOW, 10, 16, 60,
                           "Ventricular beats on the electrogram are smaller than the sensitivity"},
    [FOUND_A_UNDERSENSING] = {ALERT_UNDERSENSING, YELLOW, 10, 64, 120,
                              "P waves on the electrogram are not sensed"},
    [FOUND_DISPLACEMENT] = {ALERT_LEAD_DISPLACEMENT, YELLOW, 10, 16, 60,
                            "The atrial lead shows the ventricle's beats, and may lie there"},
    [FOUND_MODE_SWITCH] = {ALERT_MODE_SWITCH, YELLOW, 1, 1, 1,
                           "A fast atrial rhythm keeps the pacemaker in mode switch"},
    [FOUND_BACKUP] = {ALERT_BACKUP_PACING, RED, 1, 1, 1,
                      "The pacemaker's timing failed, and its backup paces without sensing"},
    [FOUND_RESET] = {ALERT_DEVICE_RESET, RED, 1, 1, 1,
                     "The pacemaker restarted and lost its settings"},
    [FOUND_BURDEN] = {ALERT_PACING_BURDEN, YELLOW, 1, 1, 1, "The ventricle is paced too often"},
    [FOUND_VF] = {ALERT_VF, RED, 12, 20, 20, "Ventricular fibrillation or flutter"},
    [FOUND_VT] = {ALERT_VT, RED, 1, 1, 12, "Ventricular tachycardia"},
};

static int recent_bad(const struct findings *findings, enum pacing_finding finding)
{
    uint64_t window = UINT64_MAX >> (64 - rules[finding].of);
    return __builtin_popcountll(findings->tallies[finding].recent & window);
}

static void say(struct findings *findings, enum pacing_finding finding, bool present, int64_t at_us)
{
    const struct rule *rule = &rules[finding];
    const struct tally *tally = &findings->tallies[finding];
    struct condition condition = {.kind = rule->kind,
                                  .severity = rule->severity,
                                  .present = present,
                                  .started_us = present ? tally->since_us : at_us,
                                  .at_us = at_us};
    /* An alert from before a restart keeps its words. */
    if (present || findings->alerts[rule->kind].present)
        text_format(condition.summary, SUMMARY_SIZE, "%s%s%s%s",
                    present ? "" : "No longer seen: ", rule->words, tally->detail[0] ? ": " : "",
                    tally->detail);
    findings->alerts[rule->kind].said = true;
    findings->alerts[rule->kind].present = present;
    findings->alerts[rule->kind].finding = finding;
    findings->sink.report(findings->sink.context, &condition);
}

/* Speaks if the change of this finding is news about its kind. */
static void review(struct findings *findings, enum pacing_finding changed, int64_t at_us)
{
    enum alert_kind kind = rules[changed].kind;
    bool was_present = findings->alerts[kind].present, suspected = false;
    for (enum pacing_finding finding = 0; finding < FOUND_COUNT; finding++) {
        if (rules[finding].kind != kind)
            continue;
        if (findings_has(findings, finding)) {
            if (!was_present || findings->alerts[kind].finding != finding)
                say(findings, finding, true, at_us);
            return;
        }
        suspected |= recent_bad(findings, finding) > 0;
    }
    if (was_present)
        say(findings, findings->alerts[kind].finding, false, at_us);
    else if (!findings->alerts[kind].said && !suspected)
        say(findings, changed, false, at_us);
}

static void observe_bad(struct findings *findings, enum pacing_finding finding, struct span span)
{
    struct tally *tally = &findings->tallies[finding];
    bool momentary = alert_is_momentary(rules[finding].kind);
    if (!tally->present && (momentary || recent_bad(findings, finding) == 0))
        tally->since_us = span.start_us;
    tally->recent = tally->recent << 1 | 1;
    tally->good_run = 0;
    if (momentary) {
        say(findings, finding, true, span.end_us);
    } else if (!tally->present && recent_bad(findings, finding) >= rules[finding].bad) {
        tally->present = true;
        review(findings, finding, span.end_us);
    }
}

void findings_observe(struct findings *findings, enum pacing_finding finding, bool bad,
                      int64_t at_us)
{
    struct tally *tally = &findings->tallies[finding];
    if (bad) {
        observe_bad(findings, finding, (struct span){at_us, at_us});
        return;
    }
    tally->recent <<= 1;
    tally->good_run = MIN(tally->good_run + 1, rules[finding].good);
    if (tally->good_run == rules[finding].good &&
        (tally->present || !findings->alerts[rules[finding].kind].said)) {
        tally->present = false;
        review(findings, finding, at_us);
    }
}

void findings_accuse(struct findings *findings, enum pacing_finding finding, struct span span,
                     const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (!findings_has(findings, finding))
        text_vformat(findings->tallies[finding].detail, DETAIL_SIZE, format, arguments);
    va_end(arguments);
    observe_bad(findings, finding, span);
}

void findings_withdraw(struct findings *findings, enum pacing_finding finding, int64_t at_us)
{
    struct tally *tally = &findings->tallies[finding];
    tally->recent = 0;
    if (tally->present) {
        tally->present = false;
        review(findings, finding, at_us);
    }
}
