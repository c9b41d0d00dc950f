#include "analysis/pacing/cross_check.h"

#define MS US_PER_MS
/* The signal that a marker's judgement needs after it. */
#define LOOK_AHEAD_US (110 * MS)
/* The level is read this long before a marker, ahead of the wave that caused it. */
#define LEAD_IN_US (30 * MS)
/* By then a pulse's artefact has left the amplifier. */
#define ARTEFACT_US (12 * MS)
/* A marker and the signal agree in time to within this. */
#define SKEW_US (2 * MS)
/* A marked beat, its far field and the blanking after it are over by then. */
#define OWN_WAVE_US (160 * MS)
#define P_WAVE_US (40 * MS)
/* No heart's signal is steep for more of the time than this. */
#define NOISE_SHARE 0.6
/* A P wave is at least this large, and a far-field R wave is not. */
#define P_WAVE_LEAST_MV 1.0
/* Beats this large on both leads at once, and this alike, are one chamber's. */
#define SHARED_BEAT_LEAST_MV 4.0
#define SHARED_BEAT_RATIO 0.6
#define BLUNT_LIFE_US (1500 * MS)
#define COMPARISON_LIFE_US (5 * US_PER_S)

static const struct lead_rule {
    int64_t refractory_us; /* a pace this soon after a beat cannot be expected to capture */
    int64_t evoked_us;
    double evoked_least_mv;
    enum pacing_finding no_capture, undersensing;
} lead_rules[HEART_CHAMBER_COUNT] = {
    [IN_ATRIUM] = {300 * MS, 50 * MS, 0.04, FOUND_A_NO_CAPTURE, FOUND_A_UNDERSENSING},
    [IN_VENTRICLE] = {350 * MS, 80 * MS, 0.4, FOUND_V_NO_CAPTURE, FOUND_V_UNDERSENSING},
};

void cross_check_start(struct cross_check *check, const struct signal_layout *layout,
                       struct findings *findings)
{
    check->findings = findings;
    trace_start(&check->trace, layout);
    cross_check_forget(check);
}

void cross_check_forget(struct cross_check *check)
{
    trace_forget(&check->trace);
    check->count = 0;
    check->compared_us = check->blunt_us = LONG_AGO_US;
}

static struct excerpt between(const struct cross_check *check, enum heart_chamber chamber,
                              int64_t from_us, int64_t to_us)
{
    return trace_excerpt(&check->trace, chamber, from_us, (struct span){from_us, to_us});
}

/* The wave that goes with a marker, less a pace's artefact. */
static struct excerpt wave_at(const struct cross_check *check, enum heart_chamber chamber,
                              const struct pacing_mark *mark, int64_t length_us)
{
    int64_t level_us = mark->time_us - LEAD_IN_US;
    int64_t from_us = is_pace(mark->kind) ? mark->time_us + ARTEFACT_US : level_us;
    return trace_excerpt(&check->trace, chamber, level_us,
                         (struct span){from_us, mark->time_us + length_us});
}

/* Whether the chamber was seen to rest until so long before a pace. The other lead's pulse is
 * passed over. */
static bool was_at_rest(const struct cross_check *check, const struct pacing_mark *mark,
                        int64_t margin_us)
{
    enum heart_chamber chamber = chamber_of(mark->kind);
    int64_t from_us = mark->time_us - lead_rules[chamber].refractory_us;
    int64_t pulse_us = mark->before.last_us[chamber == IN_ATRIUM ? MARK_VP : MARK_AP];
    if (pulse_us + ARTEFACT_US > from_us) {
        if (between(check, chamber, from_us, pulse_us - SKEW_US).sharp_share > 0)
            return false;
        from_us = pulse_us + ARTEFACT_US;
    }
    struct excerpt before = between(check, chamber, from_us, mark->time_us - margin_us);
    return before.whole && before.sharp_share == 0;
}

static void judge_capture(struct cross_check *check, const struct pacing_mark *mark)
{
    enum heart_chamber chamber = chamber_of(mark->kind);
    const struct lead_rule *rule = &lead_rules[chamber];
    bool triggered = since_us(mark, chamber == IN_ATRIUM ? MARK_AS : MARK_VS) < LEAD_IN_US;
    struct excerpt evoked = wave_at(check, chamber, mark, rule->evoked_us);
    if (evoked.whole && !triggered && was_at_rest(check, mark, SKEW_US))
        findings_observe(check->findings, rule->no_capture, evoked.peak_mv < rule->evoked_least_mv,
                         mark->time_us);
}

/* A pace that captures, or falls on a beat, hides undersensing from the markers. The beat's size
 * still shows it. */
static void judge_size(struct cross_check *check, const struct pacing_mark *mark)
{
    const struct lead_rule *rule = &lead_rules[IN_VENTRICLE];
    struct excerpt before =
        between(check, IN_VENTRICLE, mark->time_us - LEAD_IN_US, mark->time_us - SKEW_US);
    struct excerpt after = wave_at(check, IN_VENTRICLE, mark, rule->evoked_us);
    double peak_mv = MAX(before.peak_mv, after.peak_mv);
    double least_mv = mark->before.program.v_sensitivity_mv;
    if (!after.whole || before.sharp_share + after.sharp_share == 0 ||
        peak_mv < rule->evoked_least_mv || !was_at_rest(check, mark, LEAD_IN_US))
        return;
    if (peak_mv < least_mv && mark->before.program.senses[IN_VENTRICLE])
        findings_accuse(check->findings, FOUND_SMALL_BEATS,
                        (struct span){mark->time_us, mark->time_us}, "%.1f mV against %g mV",
                        peak_mv, least_mv);
    else
        findings_observe(check->findings, FOUND_SMALL_BEATS, false, mark->time_us);
}

/* Between two markers, a lead that is listened to should show no beat. */
static void judge_silence(struct cross_check *check, const struct pacing_mark *mark,
                          enum heart_chamber chamber)
{
    const struct situation *situation = &mark->before;
    int64_t last_us = LONG_AGO_US;
    for (size_t i = 0; i < COUNT_OF(situation->last_us); i++)
        last_us = MAX(last_us, situation->last_us[i]);
    int64_t blind_us = chamber == IN_ATRIUM ? situation->program.pvab_us + P_WAVE_US : 0;
    /* A beat that begins just before a pace is fusion. */
    struct excerpt gap =
        between(check, chamber, last_us + MAX(blind_us, OWN_WAVE_US), mark->time_us - LEAD_IN_US);
    if (!gap.whole || !situation->program.senses[chamber])
        return;
    bool noisy = gap.sharp_share > NOISE_SHARE;
    if (chamber == IN_VENTRICLE)
        findings_observe(check->findings, FOUND_INTERFERENCE, noisy, mark->time_us);
    /* Some waves of a fibrillation always go unsensed. */
    bool fibrillating =
        chamber == IN_ATRIUM
            ? situation->switched == YES || since_us(mark, MARK_AR) < US_PER_S
            : findings_has(check->findings, FOUND_VF) || since_us(mark, MARK_VR) < US_PER_S;
    if (!noisy && !fibrillating && situation_listens(situation, chamber))
        findings_observe(check->findings, lead_rules[chamber].undersensing, gap.sharp_share > 0,
                         mark->time_us);
}

static void judge_ventricular_sense(struct cross_check *check, const struct pacing_mark *mark)
{
    struct excerpt wave = wave_at(check, IN_VENTRICLE, mark, LEAD_IN_US);
    if (wave.whole)
        findings_observe(check->findings, FOUND_FALSE_SENSE, wave.sharp_share == 0, mark->time_us);
    if (wave.whole && wave.sharp_share == 0)
        check->blunt_us = mark->time_us;
    findings_observe(check->findings, FOUND_SMALL_BEATS, false, mark->time_us);
    int64_t cycle_us = MIN(MIN(since_us(mark, MARK_VS), since_us(mark, MARK_VR)), US_PER_S);
    struct excerpt atrium = between(check, IN_ATRIUM, mark->time_us - cycle_us, mark->time_us);
    if (!atrium.whole)
        return;
    check->with_p_wave = (uint8_t)(check->with_p_wave << 1 | (atrium.peak_mv >= P_WAVE_LEAST_MV));
    check->compared_us = mark->time_us;
}

static void judge_position(struct cross_check *check, const struct pacing_mark *mark)
{
    /* A displaced lead senses T waves too. The ventricle's markers then tell more. */
    if ((mark->kind == MARK_AS && mark->before.program.senses[IN_VENTRICLE]) ||
        mark->kind == MARK_AR)
        return;
    /* The atrial pace has been judged, and a triggered pace's artefact would be taken for a beat.
     */
    if (since_us(mark, MARK_AP) < lead_rules[IN_VENTRICLE].refractory_us ||
        (mark->before.program.triggers && !is_pace(mark->kind)))
        return;
    struct excerpt atrial = wave_at(check, IN_ATRIUM, mark, LOOK_AHEAD_US);
    struct excerpt ventricular = wave_at(check, IN_VENTRICLE, mark, LOOK_AHEAD_US);
    if (!atrial.whole || !ventricular.whole || atrial.sharp_share > NOISE_SHARE)
        return;
    double smaller_mv = MIN(atrial.peak_mv, ventricular.peak_mv);
    findings_observe(check->findings, FOUND_DISPLACEMENT,
                     smaller_mv >= SHARED_BEAT_LEAST_MV &&
                         atrial.peak_mv >= SHARED_BEAT_RATIO * ventricular.peak_mv,
                     mark->time_us);
}

static void drop_oldest(struct cross_check *check)
{
    check->first = (check->first + 1) % WAITING_MARKS_MAX;
    check->count--;
}

static void judge_ready(struct cross_check *check)
{
    while (check->count > 0) {
        const struct pacing_mark *mark = &check->waiting[check->first];
        if (mark->time_us + LOOK_AHEAD_US > check->trace.next_us)
            return;
        if (is_pace(mark->kind))
            judge_capture(check, mark);
        else if (chamber_of(mark->kind) == IN_VENTRICLE)
            judge_ventricular_sense(check, mark);
        if (mark->kind == MARK_VP)
            judge_size(check, mark);
        judge_silence(check, mark, IN_ATRIUM);
        judge_silence(check, mark, IN_VENTRICLE);
        judge_position(check, mark);
        drop_oldest(check);
    }
}

void cross_check_marker(struct cross_check *check, const struct pacing_mark *mark)
{
    if (check->count == WAITING_MARKS_MAX)
        drop_oldest(check);
    check->waiting[(check->first + check->count++) % WAITING_MARKS_MAX] = *mark;
    judge_ready(check);
}

void cross_check_frames(struct cross_check *check, int64_t time_us, const int32_t *frames,
                        size_t count)
{
    const struct signal_layout *layout = &check->trace.layout;
    double period_us = (double)US_PER_S / layout->rate_hz;
    for (size_t i = 0; i < count; i++) {
        trace_add(&check->trace, time_us + (int64_t)((double)i * period_us),
                  frames + i * layout->channel_count);
        judge_ready(check);
    }
}

bool cross_check_counts_twice(const struct cross_check *check, int64_t time_us)
{
    return findings_has(check->findings, FOUND_FALSE_SENSE) &&
           time_us - check->blunt_us < BLUNT_LIFE_US;
}

enum answer cross_check_atrium_keeps_up(const struct cross_check *check, int64_t time_us)
{
    if (time_us - check->compared_us > COMPARISON_LIFE_US)
        return MAYBE;
    return check->with_p_wave == UINT8_MAX ? YES : NO;
}
