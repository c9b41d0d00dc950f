#include "analysis/pacing/pacing_monitor.h"

#include "analysis/pacing/cross_check.h"
#include "analysis/pacing/fast_ventricle.h"
#include "analysis/pacing/loop_watch.h"
#include "analysis/pacing/rate_limits.h"
#include "analysis/pacing/readings.h"
#include "core/memory.h"

#define NOT_YET_US INT64_MAX
/* Crosstalk comes at a fixed time after the pulse; a beat that happens to fall there does not. */
#define SAME_DELAY_US (3 * US_PER_MS)

struct pacing_monitor {
    const struct thresholds *thresholds;
    struct findings findings;
    struct situation situation;
    struct cross_check cross_check;
    struct loop_watch loops;
    struct fast_ventricle rhythm;
    struct burden burden;
    int64_t marked_us;
    int64_t crosstalk_delay_us;

    /* The device's latest word on the present, and from when it holds. */
    struct program program;
    bool program_untimed;
    int64_t program_us;
    bool interrogation_waits;
    struct interrogation interrogation;
};

struct pacing_monitor *pacing_monitor_new(const struct signal_layout *layout,
                                          const struct thresholds *thresholds,
                                          struct condition_sink conditions,
                                          struct episode_sink episodes)
{
    struct pacing_monitor *monitor = memory_new(1, sizeof *monitor);
    monitor->thresholds = thresholds;
    monitor->findings.sink = conditions;
    monitor->burden =
        (struct burden){.findings = &monitor->findings, .thresholds = thresholds, .sink = episodes};
    cross_check_start(&monitor->cross_check, layout, &monitor->findings);
    pacing_monitor_resume(monitor, false);
    return monitor;
}

void pacing_monitor_free(struct pacing_monitor *monitor)
{
    free(monitor);
}

static void lose_track(struct pacing_monitor *monitor)
{
    burden_interrupt(&monitor->burden);
    situation_start(&monitor->situation);
    monitor->loops = (struct loop_watch){0};
    monitor->marked_us = LONG_AGO_US;
}

void pacing_monitor_resume(struct pacing_monitor *monitor, bool same_log)
{
    if (!same_log)
        lose_track(monitor);
    situation_break(&monitor->situation);
    cross_check_forget(&monitor->cross_check);
    monitor->program_us = NOT_YET_US;
    monitor->program_untimed = monitor->interrogation_waits = false;
}

void pacing_monitor_recall(struct pacing_monitor *monitor, const struct parameters *settings)
{
    monitor->situation.program = program_read(settings);
}

struct implant_verdict pacing_monitor_verdict(const struct pacing_monitor *monitor)
{
    const struct findings *findings = &monitor->findings;
    return (struct implant_verdict){.lead_faulty = findings_has(findings, FOUND_V_IMPEDANCE_HIGH) ||
                                                   findings_has(findings, FOUND_V_IMPEDANCE_LOW),
                                    .fibrillating = findings_has(findings, FOUND_VF)};
}

/* What concerns a lead that the mode has stopped using can never be seen to end. */
static void withdraw_unused(struct pacing_monitor *monitor, int64_t time_us)
{
    const struct program *program = &monitor->situation.program;
    const bool *paces = program->paces, *senses = program->senses;
    bool atrial = paces[IN_ATRIUM] || senses[IN_ATRIUM];
    bool ventricular = paces[IN_VENTRICLE] || senses[IN_VENTRICLE];
    const bool unused[FOUND_COUNT] = {
        [FOUND_A_IMPEDANCE_HIGH] = !atrial,          [FOUND_A_IMPEDANCE_LOW] = !atrial,
        [FOUND_V_IMPEDANCE_HIGH] = !ventricular,     [FOUND_V_IMPEDANCE_LOW] = !ventricular,
        [FOUND_A_NO_CAPTURE] = !paces[IN_ATRIUM],    [FOUND_V_NO_CAPTURE] = !paces[IN_VENTRICLE],
        [FOUND_A_UNDERSENSING] = !senses[IN_ATRIUM], [FOUND_V_UNDERSENSING] = !senses[IN_VENTRICLE],
        [FOUND_SMALL_BEATS] = !senses[IN_VENTRICLE], [FOUND_INTERFERENCE] = !senses[IN_VENTRICLE],
        [FOUND_FALSE_SENSE] = !senses[IN_VENTRICLE], [FOUND_CROSSTALK] = !senses[IN_VENTRICLE],
    };
    for (enum pacing_finding finding = 0; (atrial || ventricular) && finding < FOUND_COUNT;
         finding++)
        if (unused[finding])
            findings_withdraw(&monitor->findings, finding, time_us);
}

static void catch_up(struct pacing_monitor *monitor, int64_t time_us)
{
    if (time_us >= monitor->program_us)
        monitor->situation.program = monitor->program;
    if (monitor->interrogation_waits && time_us > monitor->interrogation.time_us) {
        monitor->interrogation_waits = false;
        situation_counts(&monitor->situation, monitor->interrogation.markers);
        readings_judge(&monitor->findings, monitor->thresholds,
                       &monitor->interrogation.measurements, monitor->interrogation.time_us);
    }
}

/* What the markers alone say of oversensing, once a cycle. */
static void judge_oversensing(struct pacing_monitor *monitor, const struct pacing_mark *mark)
{
    const struct situation *situation = &mark->before;
    bool ventricular = chamber_of(mark->kind) == IN_VENTRICLE;
    if (situation->noise != MAYBE)
        findings_observe(&monitor->findings, FOUND_NOISE_REVERSION, situation->noise == YES,
                         mark->time_us);
    if (!ventricular || mark->kind == MARK_VSP || mark->kind == MARK_VR)
        return;
    int64_t delay_us = since_us(mark, MARK_AP);
    bool crosstalk = mark->kind == MARK_VS && delay_us < SAFETY_WINDOW_US &&
                     llabs(delay_us - monitor->crosstalk_delay_us) <= SAME_DELAY_US;
    monitor->crosstalk_delay_us = delay_us;
    if (situation->noise != MAYBE || crosstalk)
        findings_observe(&monitor->findings, FOUND_CROSSTALK, crosstalk, mark->time_us);
}

static void take_marker(struct pacing_monitor *monitor, enum marker_kind kind, int64_t time_us)
{
    const struct pacing_mark mark = {kind, time_us, monitor->situation};
    struct findings *findings = &monitor->findings;
    monitor->marked_us = time_us;
    situation_marker(&monitor->situation, kind, time_us);
    loop_watch_marker(&monitor->loops, findings, &mark);
    if (is_beat_marker(kind)) {
        rate_limits_marker(findings, &mark);
        judge_oversensing(monitor, &mark);
        cross_check_marker(&monitor->cross_check, &mark);
        if (!cross_check_counts_twice(&monitor->cross_check, time_us))
            fast_ventricle_marker(&monitor->rhythm, findings, &mark,
                                  cross_check_atrium_keeps_up(&monitor->cross_check, time_us));
        burden_marker(&monitor->burden, &mark);
    } else if (kind == MARK_RESET || kind == MARK_RUNAWAY || kind == MARK_PROGRAMMED) {
        situation_break(&monitor->situation);
    }
    if (kind == MARK_RESET)
        findings_observe(findings, FOUND_RESET, true, time_us);
    if (monitor->situation.backup != MAYBE)
        findings_observe(findings, FOUND_BACKUP, monitor->situation.backup == YES, time_us);
    withdraw_unused(monitor, time_us);
}

static void take_settings(struct pacing_monitor *monitor, const struct device_event *event)
{
    monitor->situation.program = program_read(event->settings);
    situation_break(&monitor->situation);
    if (event->time_us >= monitor->program_us)
        monitor->program = monitor->situation.program;
}

void pacing_monitor_event(struct pacing_monitor *monitor, const struct device_event *event)
{
    if (event->kind == EVENT_LOSS) {
        lose_track(monitor);
        return;
    }
    if (event->kind == EVENT_MARKER && event->time_us < monitor->marked_us)
        lose_track(monitor);
    catch_up(monitor, event->time_us);
    if (event->kind == EVENT_MARKER) {
        take_marker(monitor, event->marker, event->time_us);
    } else if (event->kind == EVENT_SETTINGS) {
        take_settings(monitor, event);
    } else if (event->kind == EVENT_MEASUREMENTS) {
        readings_judge(&monitor->findings, monitor->thresholds, event->measurements,
                       event->time_us);
        rate_limits_wait(&monitor->findings, &monitor->situation, event->time_us);
    }
    burden_follow(&monitor->burden, &monitor->situation, MAX(event->time_us, monitor->marked_us));
}

void pacing_monitor_frames(struct pacing_monitor *monitor, int64_t time_us, const int32_t *frames,
                           size_t count)
{
    cross_check_frames(&monitor->cross_check, time_us, frames, count);
}

void pacing_monitor_clock(struct pacing_monitor *monitor, int64_t time_us)
{
    if (monitor->program_untimed)
        monitor->program_us = time_us;
    monitor->program_untimed = false;
}

void pacing_monitor_settings(struct pacing_monitor *monitor, const struct parameters *settings)
{
    monitor->program = program_read(settings);
    monitor->program_untimed = true;
    monitor->program_us = NOT_YET_US;
}

void pacing_monitor_interrogation(struct pacing_monitor *monitor,
                                  const struct interrogation *interrogation)
{
    monitor->interrogation = *interrogation;
    monitor->interrogation_waits = true;
}
