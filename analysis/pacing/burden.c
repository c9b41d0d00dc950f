#include "analysis/pacing/burden.h"

#define REMINDER_US (60 * US_PER_S)
/* Fibrillation that is sensed only in part lets the mode return for a few beats. */
#define BRIEF_RETURN_US (20 * US_PER_S)
#define LONGEST_CYCLE_US (3 * US_PER_S)
#define S_PER_H 3600
#define PERCENT 100.0

static void report(struct burden *burden, enum episode_state state)
{
    burden->episode.state = state;
    burden->switched = state == EPISODE_ONGOING;
    burden->reported_us = burden->episode.end_us;
    burden->sink.report(burden->sink.context, &burden->episode);
}

static void follow_episode(struct burden *burden, bool switched, int64_t time_us)
{
    if (switched && !burden->switched) {
        burden->episode =
            (struct episode){.kind = EPISODE_MODE_SWITCH, .start_us = time_us, .end_us = time_us};
        report(burden, EPISODE_ONGOING);
    } else if (burden->switched) {
        burden->episode.end_us = time_us;
        if (!switched || time_us - burden->reported_us >= REMINDER_US)
            report(burden, switched ? EPISODE_ONGOING : EPISODE_ENDED);
    }
}

void burden_follow(struct burden *burden, const struct situation *situation, int64_t time_us)
{
    if (situation->switched == MAYBE)
        return;
    follow_episode(burden, situation->switched == YES, time_us);
    if (burden->switched && !burden->in_spell)
        burden->spell_start_us = time_us;
    burden->in_spell = burden->switched ||
                       (burden->in_spell && time_us - burden->episode.end_us < BRIEF_RETURN_US);
    double limit_s = burden->thresholds->mode_switch_s;
    if (!burden->in_spell)
        findings_observe(burden->findings, FOUND_MODE_SWITCH, false, time_us);
    else if (burden->switched && time_us - burden->spell_start_us >= s_to_us(limit_s))
        findings_accuse(burden->findings, FOUND_MODE_SWITCH,
                        (struct span){burden->spell_start_us, time_us}, "for %g s or more",
                        limit_s);
}

void burden_interrupt(struct burden *burden)
{
    if (burden->switched)
        report(burden, EPISODE_INTERRUPTED);
    burden->in_spell = false;
}

void burden_marker(struct burden *burden, const struct pacing_mark *mark)
{
    const struct thresholds *limits = burden->thresholds;
    if (limits->paced_percent >= PERCENT) {
        findings_observe(burden->findings, FOUND_BURDEN, false, mark->time_us);
        return;
    }
    int64_t cycle_us = MIN(since_us(mark, MARK_VS), since_us(mark, MARK_VP));
    /* A triggered pace falls on a beat that has been counted. */
    if ((mark->kind != MARK_VS && mark->kind != MARK_VP) || cycle_us < SAFETY_WINDOW_US)
        return;
    burden->counted_us += MIN(cycle_us, LONGEST_CYCLE_US);
    burden->beat_count++;
    burden->pace_count += mark->kind == MARK_VP;
    if (burden->counted_us < s_to_us(limits->paced_h * S_PER_H))
        return;
    double percent = PERCENT * (double)burden->pace_count / (double)burden->beat_count;
    if (percent > limits->paced_percent)
        findings_accuse(burden->findings, FOUND_BURDEN, (struct span){mark->time_us, mark->time_us},
                        "%.0f%% of the beats in %g h, above %g%%", percent, limits->paced_h,
                        limits->paced_percent);
    else
        findings_observe(burden->findings, FOUND_BURDEN, false, mark->time_us);
    burden->counted_us = burden->beat_count = burden->pace_count = 0;
}
