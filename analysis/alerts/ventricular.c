/* The vf and vt alerts of a surface ECG. */
#include <math.h>

#include "analysis/alerts/state.h"

/* A red alert ends after beats for this long, so that the next attack is news again. Asystole after
 * VF has no beats, and does not end it. */
#define RECOVERED_US (10 * US_PER_S)
/* VT this fast may not leave the patient conscious for vt_red_s, and is red after FAST_RED_S. */
#define FAST_BPM 150
#define FAST_RED_S 10
/* An alert's strip shows its beginning. A graver run later than this needs a strip of its own. */
#define SAME_STRIP_US (60 * US_PER_S)
/* VF's onset is known no better than this. */
#define ONSET_ERROR_US (2 * US_PER_S)

static double beats_in(const struct episode *run)
{
    return round(us_to_s(episode_length_us(run)) * run->rate_bpm / 60) + 1;
}

static enum severity grade(const struct thresholds *thresholds, const struct episode *episode)
{
    double length_s = us_to_s(episode_length_us(episode));
    bool fast = episode->rate_bpm >= FAST_BPM;
    if (episode->kind == EPISODE_VF || length_s >= thresholds->vt_red_s ||
        (fast && length_s >= FAST_RED_S))
        return SEVERITY_RED;
    return fast || beats_in(episode) >= thresholds->vt_beats ? SEVERITY_YELLOW : SEVERITY_INFO;
}

static struct condition describe(const struct alert_rules *rules, enum alert_kind kind,
                                 const struct episode *episode)
{
    struct condition condition = rules_condition(rules, kind, episode);
    condition.severity = grade(rules->thresholds, episode);
    char *words = condition.summary;
    if (kind == ALERT_VF)
        text_copy(words, SUMMARY_SIZE, "Ventricular fibrillation or flutter");
    else if (condition.severity == SEVERITY_RED)
        text_copy(words, SUMMARY_SIZE, "Sustained ventricular tachycardia");
    else
        text_format(words, SUMMARY_SIZE, "A run of %.0f ventricular beats", beats_in(episode));
    if (kind == ALERT_VT && episode->rate_bpm > 0)
        text_append(words, SUMMARY_SIZE, " at %.0f/min", episode->rate_bpm);
    text_append(words, SUMMARY_SIZE, " for %.1f s%s%s", us_to_s(episode_length_us(episode)),
                rules_ending(episode), episode->doubtful ? "; noise could look the same" : "");
    return condition;
}

static void resolve(struct alert_rules *rules, enum alert_kind kind, struct spell *spell)
{
    struct condition condition = describe(rules, kind, &spell->longest);
    condition.present = false;
    condition.at_us = spell->latest.end_us;
    if (spell->count > 1)
        text_append(condition.summary, SUMMARY_SIZE, "; the longest of %d", spell->count);
    rules_report(rules, &condition);
    *spell = (struct spell){0};
}

/* The first waves of VF can pass for a short run before VF is even suspected. */
static void replace_onset_run(struct alert_rules *rules, const struct episode *vf)
{
    if (rules->known[ALERT_VT] != PRESENT || rules->severity[ALERT_VT] == SEVERITY_RED ||
        rules->vt.ongoing || rules->started_us[ALERT_VT] < vf->start_us - ONSET_ERROR_US)
        return;
    struct condition condition = describe(rules, ALERT_VT, &rules->vt.longest);
    condition.present = false;
    text_append(condition.summary, SUMMARY_SIZE, "; it began the fibrillation, and vf replaces it");
    rules_report(rules, &condition);
    rules->vt = (struct spell){0};
}

void ventricular_episode(struct alert_rules *rules, const struct episode *episode)
{
    enum alert_kind kind = episode->kind == EPISODE_VF ? ALERT_VF : ALERT_VT;
    struct spell *spell = kind == ALERT_VF ? &rules->vf : &rules->vt;
    struct condition condition = describe(rules, kind, episode);
    bool open = rules->known[kind] == PRESENT;
    bool graver = open && condition.severity > rules->severity[kind];
    if (graver && episode->start_us - rules->started_us[kind] > SAME_STRIP_US) {
        rules_report_absent(rules, kind, episode->start_us);
        *spell = (struct spell){0};
    }
    spell_follow(spell, episode);
    /* Of later runs that are no graver, the last words tell. */
    bool ends_news = !spell->ongoing && condition.severity == rules->severity[kind] &&
                     (spell->count == 1 || (condition.severity == SEVERITY_RED &&
                                            episode->state == EPISODE_INTERRUPTED));
    if (!open || graver || ends_news)
        rules_report(rules, &condition);
    if (kind == ALERT_VF)
        replace_onset_run(rules, episode);
}

static void watch_recovery(struct alert_rules *rules, enum alert_kind kind, struct spell *spell,
                           const struct beat *beat)
{
    /* What passes for beats in fibrillation is no recovery from VT. */
    if (!rules->vf.ongoing)
        spell_beat(spell, rules_covered_us(rules, beat));
    if (rules->known[kind] != PRESENT) {
        if (spell->quiet_us >= RECOVERED_US && beat->class != BEAT_VENTRICULAR)
            rules_report_absent(rules, kind, beat->time_us);
        return;
    }
    bool red = rules->severity[kind] == SEVERITY_RED;
    if (spell->quiet_us >= (red ? RECOVERED_US : s_to_us(rules->thresholds->vt_quiet_s)))
        resolve(rules, kind, spell);
}

void ventricular_beat(struct alert_rules *rules, const struct beat *beat)
{
    watch_recovery(rules, ALERT_VF, &rules->vf, beat);
    watch_recovery(rules, ALERT_VT, &rules->vt, beat);
}
