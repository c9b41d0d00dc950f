/* The af alert: for one long episode, or for many that add up within a day. */
#include "analysis/alerts/state.h"

/* AF that returns within this much beating is the same alert. */
#define QUIET_US (300 * US_PER_S)
/* The burden must fall to this part of its limit, since a sliding day wavers. */
#define BURDEN_OVER_PART 0.9

static double burden_h(const struct alert_rules *rules, int64_t at_us)
{
    return us_to_s(day_tally_sums(&rules->day, at_us).af_us) / S_PER_H;
}

/* A limit of 0 is never reached. */
static bool reaches(double value, double limit)
{
    return limit > 0 && value >= limit;
}

static void append_length(char *words, const char *before, double length_s)
{
    if (length_s < 2 * 60)
        text_append(words, SUMMARY_SIZE, "%s%.0f s", before, length_s);
    else if (length_s < 2 * S_PER_H)
        text_append(words, SUMMARY_SIZE, "%s%.0f min", before, length_s / 60);
    else
        text_append(words, SUMMARY_SIZE, "%s%.1f h", before, length_s / S_PER_H);
}

static struct condition describe(const struct alert_rules *rules, const struct episode *episode)
{
    struct condition condition = rules_condition(rules, ALERT_AF, episode);
    char *words = condition.summary;
    append_length(words, "Atrial fibrillation for ", us_to_s(episode_length_us(episode)));
    text_append(words, SUMMARY_SIZE, "%s", rules_ending(episode));
    if (episode->rate_bpm > 0)
        text_append(words, SUMMARY_SIZE, ", at %.0f/min", episode->rate_bpm);
    return condition;
}

void af_episode(struct alert_rules *rules, const struct episode *episode)
{
    const struct thresholds *thresholds = rules->thresholds;
    struct spell *spell = &rules->af;
    /* Each report adds only what the episode has grown by. */
    int64_t counted_us = spell->ongoing ? rules->af_counted_us : 0;
    day_tally_add_af(&rules->day, episode->start_us + counted_us, episode->end_us);
    rules->af_counted_us = MAX(counted_us, episode_length_us(episode));
    bool open = rules->known[ALERT_AF] == PRESENT;
    if (!open)
        *spell = (struct spell){0};
    spell_follow(spell, episode);

    double day_h = burden_h(rules, episode->end_us);
    bool heavy = reaches(day_h, thresholds->af_daily_h);
    bool lasting = reaches(us_to_s(episode_length_us(episode)), thresholds->af_s);
    if (open ? !heavy || rules->af_burden_told : !heavy && !lasting)
        return;
    struct condition condition = describe(rules, episode);
    if (heavy) {
        append_length(condition.summary, "; ", day_h * S_PER_H);
        append_length(condition.summary, " in the last day, against a limit of ",
                      thresholds->af_daily_h * S_PER_H);
    }
    rules->af_burden_told = heavy;
    rules_report(rules, &condition);
}

void af_beat(struct alert_rules *rules, const struct beat *beat)
{
    const struct thresholds *thresholds = rules->thresholds;
    struct spell *spell = &rules->af;
    spell_beat(spell, rules_covered_us(rules, beat));
    bool wanted = thresholds->af_s > 0 || thresholds->af_daily_h > 0;
    if (!wanted)
        rules_report_absent(rules, ALERT_AF, beat->time_us);
    if (rules->known[ALERT_AF] == ABSENT || spell->quiet_us < QUIET_US)
        return;
    /* An alert from before a restart may be for the burden too. */
    if (rules->known[ALERT_AF] == UNKNOWN || rules->af_burden_told) {
        if (!reaches(burden_h(rules, beat->time_us), thresholds->af_daily_h * BURDEN_OVER_PART))
            rules_report_absent(rules, ALERT_AF, beat->time_us);
        return;
    }
    struct condition condition = describe(rules, &spell->longest);
    condition.present = false;
    condition.at_us = spell->latest.end_us;
    if (spell->count > 1)
        text_append(condition.summary, SUMMARY_SIZE, "; the longest of %d", spell->count);
    rules_report(rules, &condition);
}
