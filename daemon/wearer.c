#include "daemon/wearer.h"

#include <string.h>

/* Readings are stored no more often than this, and spot checks than once a second. */
#define STORE_EVERY_US (5 * US_PER_S)
/* A notification speaks for no more of the time before it. */
#define COVERS_US (2 * US_PER_S)
#define UNUSABLE_MOST_US (60 * US_PER_S)
#define RECENT_US (30 * US_PER_S)

static void on_beat(void *context, const struct beat *beat)
{
    struct wearer *wearer = context;
    if (beat->class) {
        recorder_beat(wearer->parts.recorder, beat);
        live_beat(wearer->parts.ledger->feed->live, wearer->parts.ledger->device, beat);
    }
    alert_rules_beat(wearer->parts.rules, beat);
}

static void on_episode(void *context, const struct episode *episode)
{
    struct wearer *wearer = context;
    int64_t *start_us = &wearer->episode_starts_us[episode->kind];
    ledger_episode(wearer->parts.ledger, episode,
                   *start_us != episode->start_us || episode->state != EPISODE_ONGOING);
    *start_us = episode->start_us;
    alert_rules_episode(wearer->parts.rules, episode);
}

void wearer_init(struct wearer *wearer, struct monitor_parts parts, struct condition_sink sink)
{
    *wearer =
        (struct wearer){.parts = parts, .spo2 = {.thresholds = parts.thresholds, .sink = sink}};
    strap_monitor_init(
        &wearer->strap, parts.thresholds,
        (struct analyzer_sink){.context = wearer, .beat = on_beat, .episode = on_episode});
}

static void judge(struct wearer *wearer, const struct measurements *values, int64_t time_us,
                  bool spot_check)
{
    for (enum measurement_kind kind = 0; kind < MEASUREMENT_KIND_COUNT; kind++)
        if (measurements_has(values, kind))
            wearer->latest[kind] = (struct measurement){kind, time_us, values->values[kind]};
    if (measurements_has(values, MEASURED_SPO2_PERCENT))
        spo2_rule_feed(&wearer->spo2, time_us, values->values[MEASURED_SPO2_PERCENT], spot_check);
}

void wearer_measurements(struct wearer *wearer, const struct measurements *values, int64_t time_us)
{
    judge(wearer, values, time_us, false);
}

bool wearer_vitals(struct wearer *wearer, const struct vitals *vitals, int64_t now_us)
{
    const struct measurements *values = &vitals->values;
    int64_t elapsed_us = wearer->heard_us ? MIN(MAX(now_us - wearer->heard_us, 0), COVERS_US) : 0;
    bool beatless = measurements_has(values, MEASURED_HEART_RATE_BPM) &&
                    values->values[MEASURED_HEART_RATE_BPM] == 0;
    wearer->heard_us = now_us;
    wearer->doubt = beatless ? "the strap touches the skin but finds no heartbeat" : vitals->doubt;
    wearer->unusable_us = wearer->doubt ? wearer->unusable_us + elapsed_us : 0;
    wearer->off_skin = vitals->contact == CONTACT_OFF;
    if (!vitals->doubt)
        alert_rules_contact(wearer->parts.rules, wearer->off_skin, now_us, elapsed_us);
    strap_monitor_feed(&wearer->strap, vitals, now_us);

    memset(wearer->latest, 0, sizeof wearer->latest);
    if (values->present && !beatless) {
        if (now_us - wearer->stored_us >= (vitals->spot_check ? US_PER_S : STORE_EVERY_US)) {
            wearer->stored_us = now_us;
            ledger_measurements(wearer->parts.ledger, now_us, values);
        }
        judge(wearer, values, now_us, vitals->spot_check);
    }
    return wearer->unusable_us < UNUSABLE_MOST_US;
}

void wearer_interrupt(struct wearer *wearer, enum gap_cause cause)
{
    strap_monitor_interrupt(&wearer->strap);
    wearer->heard_us = 0;
    wearer->doubt = NULL;
    if (cause != GAP_CLOCK)
        return;
    wearer->stored_us = wearer->strap.beat_us = wearer->strap.intervals_us = 0;
    memset(wearer->latest, 0, sizeof wearer->latest);
    spo2_rule_clock_set(&wearer->spo2);
}

double wearer_latest(const struct wearer *wearer, enum measurement_kind kind, int64_t now_us)
{
    return now_us - wearer->latest[kind].time_us <= RECENT_US ? wearer->latest[kind].value : 0;
}
