#include "analysis/alert_rules.h"

#include "core/memory.h"
#include "core/timestamp.h"

/* An electrode counts as on again after this long, so that a flapping one is one alert. */
#define CONTACT_SETTLE_US (2 * US_PER_S)
/* A rate episode is found up to this long after its stated duration, at the slowest rates. */
#define RATE_FINDING_DELAY_S 20
/* A battery counts as charged this far above its threshold, since its reading wavers. */
#define CHARGE_MARGIN_PERCENT 5
#define FULL_PERCENT 100

enum knowledge {
    UNKNOWN, /* at the start, and after the signal was lost in the midst of an episode */
    ABSENT,
    PRESENT,
};

struct electrode {
    int64_t off_since_us, off_us; /* since its contact was last settled */
    int64_t on_us;
};

struct alert_rules {
    const struct signal_layout *layout;
    const struct thresholds *thresholds;
    struct condition_sink sink;
    enum knowledge known[ALERT_KIND_COUNT];
    enum severity severity[ALERT_KIND_COUNT]; /* as last reported */
    int64_t started_us[ALERT_KIND_COUNT];     /* as first reported */

    int64_t unbroken_us; /* how long beats have followed one another without a gap */

    struct implant_verdict implant;
    bool lead_blamed[ALERT_KIND_COUNT]; /* in the words last reported */

    struct electrode electrodes[CHANNELS_MAX];
    unsigned off_channels; /* as last reported */
};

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

static void report(struct alert_rules *rules, const struct condition *condition)
{
    if (rules->known[condition->kind] != PRESENT)
        rules->started_us[condition->kind] = condition->started_us;
    rules->known[condition->kind] = condition->present ? PRESENT : ABSENT;
    rules->severity[condition->kind] = condition->severity;
    rules->sink.report(rules->sink.context, condition);
}

static void report_absent(struct alert_rules *rules, enum alert_kind kind, int64_t at_us)
{
    if (rules->known[kind] != ABSENT)
        report(rules, &(struct condition){.kind = kind, .at_us = at_us});
}

/* Ends a technical condition with new words, since the former ones say that it lasts. Its length is
 * not known if it began before a restart. */
static void report_over(struct alert_rules *rules, enum alert_kind kind, int64_t at_us,
                        const char *words)
{
    if (rules->known[kind] == ABSENT)
        return;
    struct condition condition = {.kind = kind, .at_us = at_us};
    text_copy(condition.summary, SUMMARY_SIZE, words);
    if (rules->known[kind] == PRESENT && at_us > rules->started_us[kind])
        text_append(condition.summary, SUMMARY_SIZE, " for %.0f s",
                    us_to_s(at_us - rules->started_us[kind]));
    report(rules, &condition);
}

void alert_rules_clock_set(struct alert_rules *rules, int64_t step_us)
{
    for (size_t kind = 0; kind < ALERT_KIND_COUNT; kind++)
        rules->started_us[kind] += step_us;
    for (size_t i = 0; i < CHANNELS_MAX; i++)
        rules->electrodes[i].off_since_us += step_us;
}

void alert_rules_implant(struct alert_rules *rules, struct implant_verdict verdict)
{
    rules->implant = verdict;
}

void alert_rules_beat(struct alert_rules *rules, const struct beat *beat)
{
    /* As in finding a rate episode, a pause counts for no more than pause_s. */
    int64_t counted_us = MIN(beat->rr_ms * US_PER_MS, s_to_us(rules->thresholds->pause_s));
    rules->unbroken_us = beat->rr_ms ? rules->unbroken_us + counted_us : 0;
    double watched_s = us_to_s(rules->unbroken_us) - RATE_FINDING_DELAY_S;
    const bool ruled_out[] = {
        [ALERT_PAUSE] = beat->rr_ms > 0,
        [ALERT_BRADYCARDIA] = watched_s >= rules->thresholds->bradycardia_s,
        [ALERT_TACHYCARDIA] =
            watched_s >= rules->thresholds->tachycardia_s && !rules->implant.fibrillating,
    };
    for (size_t kind = 0; kind < COUNT_OF(ruled_out); kind++)
        if (ruled_out[kind] && rules->known[kind] == UNKNOWN)
            report_absent(rules, (enum alert_kind)kind, beat->time_us);
}

static void describe_pause(const struct thresholds *thresholds, const struct episode *episode,
                           struct condition *condition)
{
    static const char *const endings[] = {
        [EPISODE_ONGOING] = " so far",
        [EPISODE_ENDED] = "",
        [EPISODE_INTERRUPTED] = ", and then the signal was lost",
    };
    int64_t length_us = episode->end_us - episode->start_us;
    if (length_us >= s_to_us(thresholds->pause_red_s))
        condition->severity = SEVERITY_RED;
    text_format(condition->summary, SUMMARY_SIZE, "No heartbeat for %.1f s%s%s", us_to_s(length_us),
                endings[episode->state],
                episode->doubtful ? "; a loose electrode could look the same" : "");
}

static void describe_rate(const char *side, double limit_bpm, const struct episode *episode,
                          struct condition *condition)
{
    static const char *const endings[] = {
        [EPISODE_ONGOING] = " so far",
        [EPISODE_ENDED] = "",
        [EPISODE_INTERRUPTED] = ", and then it could no longer be measured",
    };
    text_format(condition->summary, SUMMARY_SIZE, "Heart rate %.0f/min, %s %g/min, for %.0f s%s",
                episode->rate_bpm, side, limit_bpm, us_to_s(episode->end_us - episode->start_us),
                endings[episode->state]);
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
        describe_rate("below", thresholds->bradycardia_bpm, episode, condition);
        return true;
    case EPISODE_TACHYCARDIA:
        condition->kind = ALERT_TACHYCARDIA;
        describe_rate("above", thresholds->tachycardia_bpm, episode, condition);
        return true;
    default:
        return false;
    }
}

void alert_rules_episode(struct alert_rules *rules, const struct episode *episode)
{
    struct condition condition = {.severity = SEVERITY_YELLOW,
                                  .present = true,
                                  .started_us = episode->start_us,
                                  .at_us = episode->end_us};
    if (!describe(rules->thresholds, episode, &condition))
        return;
    enum alert_kind kind = condition.kind;
    /* Fibrillation has its own alert, and no rate that could begin or end this one. */
    if (kind == ALERT_TACHYCARDIA && rules->implant.fibrillating) {
        if (rules->known[kind] == PRESENT)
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
        report(rules, &condition);

    if (episode->state == EPISODE_ENDED) {
        condition.present = false;
        report(rules, &condition);
    } else if (episode->state == EPISODE_INTERRUPTED) {
        /* Its alert stays open until the heart is seen to be well again. */
        rules->known[kind] = UNKNOWN;
        rules->unbroken_us = 0;
    }
}

static void report_lead_off(struct alert_rules *rules, int64_t at_us)
{
    struct condition condition = {.kind = ALERT_LEAD_OFF,
                                  .severity = SEVERITY_YELLOW,
                                  .present = true,
                                  .started_us = at_us,
                                  .at_us = at_us};
    size_t named = 0;
    for (size_t i = 0; i < rules->layout->channel_count; i++) {
        if (!(rules->off_channels & 1U << i))
            continue;
        condition.started_us = MIN(condition.started_us, rules->electrodes[i].off_since_us);
        text_append(condition.summary, SUMMARY_SIZE, "%s%s", named++ ? ", " : "Electrode off on ",
                    rules->layout->channels[i].name);
    }
    if (rules->layout->channel_count == 0) {
        condition.started_us = rules->electrodes[0].off_since_us;
        text_copy(condition.summary, SUMMARY_SIZE, "The sensor has no contact with the skin");
    }
    if (named == rules->layout->channel_count)
        text_append(condition.summary, SUMMARY_SIZE, ": the heart is not being watched");
    report(rules, &condition);
}

static void follow_electrode(struct electrode *electrode, bool off, int64_t at_us,
                             int64_t elapsed_us)
{
    if (off) {
        if (electrode->off_us == 0)
            electrode->off_since_us = at_us - elapsed_us;
        electrode->off_us += elapsed_us;
        electrode->on_us = 0;
    } else {
        electrode->on_us += elapsed_us;
        if (electrode->on_us >= CONTACT_SETTLE_US)
            electrode->off_us = 0;
    }
}

void alert_rules_contact(struct alert_rules *rules, unsigned off, int64_t at_us, int64_t elapsed_us)
{
    unsigned long_off = 0;
    int64_t all_on_us = INT64_MAX;
    for (size_t i = 0; i < MAX(rules->layout->channel_count, 1); i++) {
        struct electrode *electrode = &rules->electrodes[i];
        follow_electrode(electrode, off & 1U << i, at_us, elapsed_us);
        if (electrode->off_us >= s_to_us(rules->thresholds->lead_off_s))
            long_off |= 1U << i;
        all_on_us = MIN(all_on_us, electrode->on_us);
    }
    if (all_on_us >= CONTACT_SETTLE_US) {
        rules->off_channels = 0;
        report_over(rules, ALERT_LEAD_OFF, at_us - all_on_us, "An electrode was off");
    } else if (long_off && long_off != rules->off_channels) {
        rules->off_channels = long_off;
        report_lead_off(rules, at_us);
    }
}

#define WAS_SILENT "There was no signal from the device"

/* False when there is no news. */
static bool report_silence(struct alert_rules *rules, enum alert_kind kind, int64_t at_us,
                           int64_t silent_us, const char *cause)
{
    if (silent_us < s_to_us(rules->thresholds->silent_s) || rules->known[kind] == PRESENT)
        return false;
    struct condition condition = {.kind = kind,
                                  .severity = SEVERITY_YELLOW,
                                  .present = true,
                                  .started_us = at_us - silent_us,
                                  .at_us = at_us};
    text_format(condition.summary, SUMMARY_SIZE, "No signal from the device: %s", cause);
    report(rules, &condition);
    return true;
}

void alert_rules_silence(struct alert_rules *rules, int64_t at_us, int64_t silent_us,
                         const char *cause)
{
    report_silence(rules, ALERT_DEVICE_SILENT, at_us, silent_us, cause);
}

void alert_rules_bluetooth_off(struct alert_rules *rules, int64_t at_us, int64_t silent_us,
                               const char *cause)
{
    if (report_silence(rules, ALERT_BLUETOOTH_OFF, at_us, silent_us, cause))
        report_over(rules, ALERT_DEVICE_SILENT, at_us, "Replaced by bluetooth_off. " WAS_SILENT);
}

void alert_rules_bluetooth_on(struct alert_rules *rules, int64_t at_us)
{
    report_over(rules, ALERT_BLUETOOTH_OFF, at_us, "Bluetooth was out of use");
}

void alert_rules_charge(struct alert_rules *rules, int64_t at_us, double percent)
{
    double low = rules->thresholds->battery_percent;
    bool alerting = rules->known[ALERT_BATTERY] == PRESENT;
    if (percent < low && !alerting) {
        struct condition condition = {.kind = ALERT_BATTERY,
                                      .severity = SEVERITY_YELLOW,
                                      .present = true,
                                      .started_us = at_us,
                                      .at_us = at_us};
        text_format(condition.summary, SUMMARY_SIZE, "The battery is low: %.0f%%", percent);
        report(rules, &condition);
    } else if (percent >= MIN(low + CHARGE_MARGIN_PERCENT, FULL_PERCENT)) {
        report_over(rules, ALERT_BATTERY, at_us, "The battery was low");
    }
}

void alert_rules_heard(struct alert_rules *rules, int64_t at_us)
{
    report_over(rules, ALERT_DEVICE_SILENT, at_us, WAS_SILENT);
}
