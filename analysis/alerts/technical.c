/* The alerts that say why the heart is not being watched, or soon will not be. */
#include "analysis/alerts/state.h"

/* An electrode counts as on again after this long, so that a flapping one is one alert. */
#define CONTACT_SETTLE_US (2 * US_PER_S)
/* A battery counts as charged this far above its threshold, since its reading wavers. */
#define CHARGE_MARGIN_PERCENT 5
#define FULL_PERCENT 100
/* A signal is readable again after this long, so that a lull does not end the alert. */
#define READABLE_US (10 * US_PER_S)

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
    rules_report(rules, &condition);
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
    rules_report(rules, &condition);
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

/* Noise passes for beats, and so can hide an asystole. */
void unreadable_beat(struct alert_rules *rules, const struct beat *beat)
{
    struct noise_spell *noise = &rules->noise;
    int64_t covered_us = rules_covered_us(rules, beat);
    bool fair = beat->quality >= QUALITY_FAIR, readable = fair && noise->after_fair_beat;
    noise->after_fair_beat = fair;
    noise->fair_us = MAX(MIN(noise->fair_us + (fair ? covered_us : -covered_us), READABLE_US), 0);
    if (noise->fair_us == READABLE_US)
        report_over(rules, ALERT_UNREADABLE, beat->time_us, "The signal was too noisy to read");
    /* VT and VF look as hopeless, and have their own alerts. */
    if (readable || rules->vf.ongoing || rules->vt.ongoing) {
        noise->hopeless_us = 0;
        return;
    }
    if (noise->hopeless_us == 0)
        noise->from_us = beat->time_us - covered_us;
    noise->hopeless_us += covered_us;
    if (noise->hopeless_us < s_to_us(rules->thresholds->unreadable_s) ||
        rules->known[ALERT_UNREADABLE] == PRESENT)
        return;
    noise->fair_us = 0;
    const struct episode stretch = {
        .start_us = noise->from_us, .end_us = beat->time_us, .quality = beat->quality};
    struct condition condition = rules_condition(rules, ALERT_UNREADABLE, &stretch);
    text_copy(condition.summary, SUMMARY_SIZE,
              "The signal is too noisy to read: the heart is not being watched, and an arrest "
              "could go unseen");
    rules_report(rules, &condition);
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
    rules_report(rules, &condition);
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
        rules_report(rules, &condition);
    } else if (percent >= MIN(low + CHARGE_MARGIN_PERCENT, FULL_PERCENT)) {
        report_over(rules, ALERT_BATTERY, at_us, "The battery was low");
    }
}

void alert_rules_heard(struct alert_rules *rules, int64_t at_us)
{
    report_over(rules, ALERT_DEVICE_SILENT, at_us, WAS_SILENT);
}
