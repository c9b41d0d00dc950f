#include "analysis/alerts/state.h"

void rules_report(struct alert_rules *rules, const struct condition *condition)
{
    if (rules->known[condition->kind] != PRESENT)
        rules->started_us[condition->kind] = condition->started_us;
    rules->known[condition->kind] = condition->present ? PRESENT : ABSENT;
    rules->severity[condition->kind] = condition->severity;
    rules->sink.report(rules->sink.context, condition);
}

void rules_report_absent(struct alert_rules *rules, enum alert_kind kind, int64_t at_us)
{
    if (rules->known[kind] != ABSENT)
        rules_report(rules, &(struct condition){.kind = kind, .at_us = at_us});
}

struct condition rules_condition(const struct alert_rules *rules, enum alert_kind kind,
                                 const struct episode *episode)
{
    return (struct condition){.kind = kind,
                              .severity = SEVERITY_YELLOW,
                              .present = true,
                              .started_us = episode->start_us,
                              .at_us = episode->end_us,
                              .quality = {rules->layout->channel_count > 0, episode->quality}};
}

const char *rules_ending(const struct episode *episode)
{
    static const char *const endings[] = {
        [EPISODE_ONGOING] = " so far",
        [EPISODE_ENDED] = "",
        [EPISODE_INTERRUPTED] = ", and then the signal was lost",
    };
    return endings[episode->state];
}

int64_t rules_covered_us(const struct alert_rules *rules, const struct beat *beat)
{
    /* As in finding a rate episode, a pause counts for no more than pause_s. */
    return MIN(beat->rr_ms * US_PER_MS, s_to_us(rules->thresholds->pause_s));
}

void spell_follow(struct spell *spell, const struct episode *episode)
{
    spell->count += !spell->ongoing;
    spell->ongoing = episode->state == EPISODE_ONGOING;
    spell->latest = *episode;
    spell->quiet_us = 0;
    if (episode_length_us(episode) >= episode_length_us(&spell->longest))
        spell->longest = *episode;
}

void spell_beat(struct spell *spell, int64_t covered_us)
{
    if (!spell->ongoing)
        spell->quiet_us += covered_us;
}
