#include "analysis/pulse_check.h"

#include <math.h>

#include "core/timestamp.h"

#define TOLERANCE_BPM 10
#define TOLERANCE_PART 0.15
/* An oximeter averages over several seconds, so it follows a change of rate late. */
#define DISAGREE_AFTER_US (10 * US_PER_S)

/* The least verdict that is said. A pulse from before a sudden event says nothing for it, so
 * agreement is said only of a rate that has lasted. */
static const enum pulse_verdict said_from[ALERT_KIND_COUNT] = {
    [ALERT_BRADYCARDIA] = PULSE_AGREES, [ALERT_TACHYCARDIA] = PULSE_AGREES,
    [ALERT_PAUSE] = PULSE_DISAGREES,    [ALERT_VT] = PULSE_DISAGREES,
    [ALERT_VF] = PULSE_DISAGREES,       [ALERT_AF] = PULSE_DISAGREES,
};

void pulse_check_feed(struct pulse_check *check, int64_t elapsed_us, double ecg_bpm,
                      double pulse_bpm)
{
    enum pulse_verdict verdict = PULSE_UNKNOWN;
    if (ecg_bpm > 0 && pulse_bpm > 0)
        verdict = fabs(ecg_bpm - pulse_bpm) > MAX(TOLERANCE_BPM, ecg_bpm * TOLERANCE_PART)
                      ? PULSE_DISAGREES
                      : PULSE_AGREES;
    check->held_us = verdict == check->latest.verdict ? check->held_us + elapsed_us : 0;
    check->latest = (struct pulse_comparison){verdict, ecg_bpm, pulse_bpm};
}

struct pulse_comparison pulse_check_result(const struct pulse_check *check)
{
    struct pulse_comparison result = check->latest;
    if (result.verdict == PULSE_DISAGREES && check->held_us < DISAGREE_AFTER_US)
        result.verdict = PULSE_UNKNOWN;
    return result;
}

void pulse_check_remark(struct pulse_check *check, struct condition *condition)
{
    enum pulse_verdict least = said_from[condition->kind];
    struct pulse_comparison *kept = &check->at_alert[condition->kind];
    /* Its last words tell of the time while it lasted, not of the rhythm that ended it. */
    const struct pulse_comparison said = condition->present ? pulse_check_result(check) : *kept;
    *kept = condition->present ? said : (struct pulse_comparison){0};
    if (least == PULSE_UNKNOWN || said.verdict < least || !condition->summary[0])
        return;
    if (said.verdict == PULSE_AGREES)
        text_append(condition->summary, SUMMARY_SIZE, ". A pulse of %.0f/min agrees",
                    said.pulse_bpm);
    else
        text_append(condition->summary, SUMMARY_SIZE,
                    ". A pulse of %.0f/min disagrees with the ECG's %.0f/min: one is misread, or "
                    "some beats make no pulse",
                    said.pulse_bpm, said.ecg_bpm);
}
