#include "analysis/pacing/rate_limits.h"

/* For rounding, and for a device whose wake-ups come a little late. */
#define TOLERANCE_US (25 * US_PER_MS)
/* A pace this overdue is not late, but missing. */
#define STANDSTILL_US (2 * US_PER_S)

/* The last events of the chamber that the pulse depends on. */
struct cycle_start {
    int64_t sense_us, pace_us, beat_us;
};

static struct cycle_start cycle_start(const struct situation *situation)
{
    const int64_t *last_us = situation->last_us;
    bool ventricular = situation->program.paces[IN_VENTRICLE];
    int64_t sense_us = last_us[ventricular ? MARK_VS : MARK_AS];
    int64_t pace_us = ventricular ? MAX(last_us[MARK_VP], last_us[MARK_VSP]) : last_us[MARK_AP];
    return (struct cycle_start){sense_us, pace_us, MAX(sense_us, pace_us)};
}

static bool is_judged(const struct situation *situation)
{
    const struct program *program = &situation->program;
    return (program->paces[IN_ATRIUM] || program->paces[IN_VENTRICLE]) && program->escape_us > 0 &&
           cycle_start(situation).beat_us != LONG_AGO_US;
}

static int64_t longest_us(const struct situation *situation)
{
    struct cycle_start start = cycle_start(situation);
    if (start.pace_us > start.sense_us + TOLERANCE_US)
        return situation->program.lower_us;
    /* The cycle then ran from a safety pace, which may have been withheld and so not marked. */
    int64_t after_ap_us = start.sense_us - situation->last_us[MARK_AP];
    bool doubted = after_ap_us >= 0 && after_ap_us < SAFETY_WINDOW_US;
    return situation->program.escape_us + (doubted ? SAFETY_WINDOW_US : 0);
}

static bool stood_still(struct findings *findings, const struct situation *situation,
                        int64_t time_us)
{
    struct span wait = {cycle_start(situation).beat_us, time_us};
    if (wait.end_us - wait.start_us <= longest_us(situation) + STANDSTILL_US)
        return false;
    findings_accuse(findings, FOUND_STANDSTILL, wait, "%.1f s without either",
                    us_to_s(wait.end_us - wait.start_us));
    return true;
}

void rate_limits_wait(struct findings *findings, const struct situation *situation, int64_t time_us)
{
    if (is_judged(situation))
        stood_still(findings, situation, time_us);
}

static void judge(struct findings *findings, enum pacing_finding finding, bool broken,
                  struct span span, int64_t limit_us)
{
    if (broken)
        findings_accuse(findings, finding, span, "%.0f ms against a limit of %.0f ms",
                        (double)(span.end_us - span.start_us) / US_PER_MS,
                        (double)limit_us / US_PER_MS);
    else
        findings_observe(findings, finding, false, span.end_us);
}

void rate_limits_marker(struct findings *findings, const struct pacing_mark *mark)
{
    const struct situation *situation = &mark->before;
    const struct program *program = &situation->program;
    if (!is_judged(situation) || mark->kind == MARK_AR || mark->kind == MARK_VR ||
        chamber_of(mark->kind) != (program->paces[IN_VENTRICLE] ? IN_VENTRICLE : IN_ATRIUM))
        return;
    struct cycle_start start = cycle_start(situation);
    struct span span = {start.beat_us, mark->time_us};
    if (!stood_still(findings, situation, mark->time_us))
        findings_observe(findings, FOUND_STANDSTILL, false, mark->time_us);
    if (situation_excuses(situation, span.end_us - span.start_us))
        return;
    int64_t limit_us = longest_us(situation);
    judge(findings, FOUND_LATE_PACE, span.end_us - span.start_us > limit_us + TOLERANCE_US, span,
          limit_us);

    /* A triggered pace comes with its sense, so only the pace before limits it. */
    if (program->triggers && mark->time_us - start.sense_us <= TOLERANCE_US)
        span.start_us = start.pace_us;
    bool early = is_pace(mark->kind) && mark->kind != MARK_VSP &&
                 span.end_us - span.start_us < program->upper_us - TOLERANCE_US;
    judge(findings, FOUND_EARLY_PACE, early, span, program->upper_us);
}
