#include "analysis/pacing/loop_watch.h"

#include <stdlib.h>

/* How much retrograde conduction varies, and how long it can take. */
#define SAME_VA_US (12 * US_PER_MS)
#define EXACT_VA_US (4 * US_PER_MS)
#define VA_MOST_US (500 * US_PER_MS)
#define STEADY_BEATS 5
/* Several times what a device needs to find a loop. */
#define UNBROKEN_BEATS 48
/* Sinus rhythm does not slow by this much from one beat to the next. */
#define SLOWING 1.2

static void follow_p_wave(struct loop_watch *watch, const struct pacing_mark *mark)
{
    int64_t va_us = since_us(mark, MARK_VP);
    if (va_us > VA_MOST_US || llabs(va_us - watch->va_us) > SAME_VA_US)
        watch->steady_count = watch->upper_count = 0;
    if (watch->steady_count == 0) {
        watch->va_us = va_us;
        watch->since_us = mark->time_us;
        watch->drift_us = 0;
    }
    watch->drift_us = MAX(watch->drift_us, llabs(va_us - watch->va_us));
    watch->steady_count = MIN(watch->steady_count + 1, UNBROKEN_BEATS);
    watch->cycle_us = since_us(mark, MARK_AS);
}

/* At the first atrial event that counts after the P wave which the device left untracked. */
static void judge_break(struct loop_watch *watch, struct findings *findings,
                        const struct pacing_mark *mark)
{
    int64_t wait_us = MIN(since_us(mark, MARK_AR), since_us(mark, MARK_AS));
    bool slowed = (double)wait_us > SLOWING * (double)watch->cycle_us;
    /* An atrial pace may come before that can be told. The run must then speak for itself. */
    if (slowed || (mark->kind == MARK_AP && watch->drift_us <= EXACT_VA_US))
        findings_accuse(findings, FOUND_BROKEN_LOOP, (struct span){watch->since_us, mark->time_us},
                        "each pace came back to the atrium after %.0f ms",
                        (double)watch->va_us / US_PER_MS);
    *watch = (struct loop_watch){0};
}

static void follow_ventricle(struct loop_watch *watch, struct findings *findings,
                             const struct pacing_mark *mark)
{
    const struct program *program = &mark->before.program;
    bool tracked = mark->kind == MARK_VP && since_us(mark, MARK_AS) < since_us(mark, MARK_VP);
    bool at_upper_rate = tracked && program->upper_us < program->lower_us &&
                         since_us(mark, MARK_VP) <= program->upper_us + SAME_VA_US;
    if (!tracked)
        watch->steady_count = 0;
    watch->upper_count = at_upper_rate ? MIN(watch->upper_count + 1, UNBROKEN_BEATS) : 0;
    if (watch->upper_count == UNBROKEN_BEATS)
        findings_accuse(findings, FOUND_UNBROKEN_LOOP,
                        (struct span){watch->since_us, mark->time_us},
                        "the pacemaker has not broken it in %d beats", UNBROKEN_BEATS);
    else if (watch->upper_count < STEADY_BEATS)
        findings_observe(findings, FOUND_UNBROKEN_LOOP, false, mark->time_us);
    findings_observe(findings, FOUND_BROKEN_LOOP, false, mark->time_us);
}

void loop_watch_marker(struct loop_watch *watch, struct findings *findings,
                       const struct pacing_mark *mark)
{
    if (mark->kind == MARK_PMT)
        watch->breaking = watch->steady_count >= STEADY_BEATS;
    else if (watch->breaking && (mark->kind == MARK_AS || mark->kind == MARK_AP))
        judge_break(watch, findings, mark);
    else if (mark->kind == MARK_AS)
        follow_p_wave(watch, mark);
    else if (mark->kind == MARK_VP || mark->kind == MARK_VS)
        follow_ventricle(watch, findings, mark);
}
