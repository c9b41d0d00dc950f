#include "analysis/alert_rules.h"

#include "analysis/alerts/state.h"
#include "core/memory.h"

/* A rate episode is found up to this long after its stated duration, at the slowest rates. */
#define RATE_FINDING_DELAY_S 20

struct alert_rules *alert_rules_new(const struct signal_layout *layout,
                                    const struct thresholds *thresholds, struct condition_sink sink)
{
    struct alert_rules *rules = memory_new(1, sizeof *rules);
    *rules = (struct alert_rules){.layout = layout, .thresholds = thresholds, .sink = sink};
    return rules;
}

void alert_rules_free(struct alert_rules *rules)
{
    free(rules);
}

void alert_rules_clock_set(struct alert_rules *rules, int64_t step_us)
{
    for (size_t kind = 0; kind < ALERT_KIND_COUNT; kind++)
        rules->started_us[kind] += step_us;
    for (size_t i = 0; i < CHANNELS_MAX; i++)
        rules->electrodes[i].off_since_us += step_us;
    rules->noise.from_us += step_us;
    rules->qt.first_us += step_us;
    rules->qt.last_us += step_us;
    day_tally_shift(&rules->day, step_us);
}

struct day_tally *alert_rules_day(struct alert_rules *rules)
{
    return &rules->day;
}

/* A pacemaker's monitors have vf and vt to themselves, and a strap shows no shapes. */
static bool watches_surface(const struct alert_rules *rules)
{
    bool surface = false;
    for (size_t i = 0; i < rules->layout->channel_count; i++) {
        if (rules->layout->channels[i].kind == CHANNEL_VENTRICULAR)
            return false;
        surface |= rules->layout->channels[i].kind == CHANNEL_ECG;
    }
    return surface;
}

/* Then a red alert already tells of the fast rate. */
static bool ventricle_races(const struct alert_rules *rules)
{
    return rules->implant.fibrillating || rules->known[ALERT_VF] == PRESENT ||
           (rules->known[ALERT_VT] == PRESENT && rules->severity[ALERT_VT] == SEVERITY_RED);
}

void alert_rules_implant(struct alert_rules *rules, struct implant_verdict verdict)
{
    rules->implant = verdict;
}

void alert_rules_beat(struct alert_rules *rules, const struct beat *beat)
{
    if (watches_surface(rules)) {
        ventricular_beat(rules, beat);
        af_beat(rules, beat);
        pvc_burden_beat(rules, beat);
        long_qt_beat(rules, beat);
        unreadable_beat(rules, beat);
    } else {
        /* Nothing else would end these, if another kind of device had this one's name before. */
        static const enum alert_kind unwatched[] = {ALERT_AF, ALERT_PVC_BURDEN, ALERT_LONG_QT,
                                                    ALERT_UNREADABLE};
        for (size_t i = 0; i < COUNT_OF(unwatched); i++)
            rules_report_absent(rules, unwatched[i], beat->time_us);
    }
    int64_t counted_us = rules_covered_us(rules, beat);
    rules->unbroken_us = beat->rr_ms ? rules->unbroken_us + counted_us : 0;
    double watched_s = us_to_s(rules->unbroken_us) - RATE_FINDING_DELAY_S;
    const bool ruled_out[] = {
        [ALERT_PAUSE] = beat->rr_ms > 0,
        [ALERT_BRADYCARDIA] = watched_s >= rules->thresholds->bradycardia_s,
        [ALERT_TACHYCARDIA] =
            watched_s >= rules->thresholds->tachycardia_s && !ventricle_races(rules),
    };
    for (size_t kind = 0; kind < COUNT_OF(ruled_out); kind++)
        if (ruled_out[kind] && rules->known[kind] == UNKNOWN)
            rules_report_absent(rules, (enum alert_kind)kind, beat->time_us);
}

static void describe_pause(const struct thresholds *thresholds, const struct episode *episode,
                           struct condition *condition)
{
    int64_t length_us = episode->end_us - episode->start_us;
    if (length_us >= s_to_us(thresholds->pause_red_s))
        condition->severity = SEVERITY_RED;
    text_format(condition->summary, SUMMARY_SIZE, "No heartbeat for %.1f s%s%s", us_to_s(length_us),
                rules_ending(episode),
                episode->doubtful ? "; a loose electrode could look the same" : "");
}

static const char *const rate_endings[] = {
    [EPISODE_ONGOING] = " so far",
    [EPISODE_ENDED] = "",
    [EPISODE_INTERRUPTED] = ", and then it could no longer be measured",
};

static void describe_rate(const char *side, double limit_bpm, const struct episode *episode,
                          const char *ending, struct condition *condition)
{
    text_format(condition->summary, SUMMARY_SIZE, "Heart rate %.0f/min, %s %g/min, for %.0f s%s",
                episode->rate_bpm, side, limit_bpm, us_to_s(episode->end_us - episode->start_us),
                ending);
}

/* False for an episode that is no alert. */
static bool describe(const struct thresholds *thresholds, const struct episode *episode,
                     struct condition *condition)
{
    switch (episode->kind) {
    case EPISODE_PAUSE:
        condition->kind = ALERT_PAUSE;
        describe_pause(thresholds, episode, condition);
        return true;
    case EPISODE_BRADYCARDIA:
        condition->kind = ALERT_BRADYCARDIA;
        describe_rate("below", thresholds->bradycardia_bpm, episode, rate_endings[episode->state],
                      condition);
        return true;
    case EPISODE_TACHYCARDIA:
        condition->kind = ALERT_TACHYCARDIA;
        describe_rate("above", thresholds->tachycardia_bpm, episode, rate_endings[episode->state],
                      condition);
        return true;
    default:
        return false;
    }
}

static void rate_episode(struct alert_rules *rules, const struct episode *episode)
{
    struct condition condition = rules_condition(rules, ALERT_PAUSE, episode);
    if (!describe(rules->thresholds, episode, &condition))
        return;
    enum alert_kind kind = condition.kind;
    if (kind == ALERT_TACHYCARDIA && ventricle_races(rules)) {
        if (rules->known[kind] != PRESENT)
            return;
        describe_rate("above", rules->thresholds->tachycardia_bpm, episode,
                      ", and then a ventricular rhythm was found", &condition);
        rules_report(rules, &condition);
        rules->known[kind] = UNKNOWN;
        return;
    }
    bool blamed_before = rules->known[kind] == PRESENT && rules->lead_blamed[kind];
    bool blamed = blamed_before || (kind != ALERT_TACHYCARDIA && rules->implant.lead_faulty);
    rules->lead_blamed[kind] = blamed;
    if (blamed)
        text_append(condition.summary, SUMMARY_SIZE,
                    "; the lead's impedance is out of range, so beats may have gone unseen");
    if (rules->known[kind] != PRESENT || condition.severity > rules->severity[kind] ||
        blamed != blamed_before || episode->state == EPISODE_INTERRUPTED)
        rules_report(rules, &condition);

    if (episode->state == EPISODE_ENDED) {
        condition.present = false;
        rules_report(rules, &condition);
    } else if (episode->state == EPISODE_INTERRUPTED) {
        /* Its alert stays open until the heart is seen to be well again. */
        rules->known[kind] = UNKNOWN;
        rules->unbroken_us = 0;
    }
}

void alert_rules_episode(struct alert_rules *rules, const struct episode *episode)
{
    bool surface = watches_surface(rules);
    if (surface && (episode->kind == EPISODE_VF || episode->kind == EPISODE_VT))
        ventricular_episode(rules, episode);
    else if (surface && episode->kind == EPISODE_AF)
        af_episode(rules, episode);
    else
        rate_episode(rules, episode);
}
