/* What the files behind analysis/alert_rules.h share. */
#pragma once

#include "analysis/alert_rules.h"
#include "core/timestamp.h"

#define S_PER_H 3600.0

enum knowledge {
    UNKNOWN, /* at the start, and after the signal was lost in the midst of an episode */
    ABSENT,
    PRESENT,
};

struct electrode {
    int64_t off_since_us, off_us; /* since its contact was last settled */
    int64_t on_us;
};

/* The episodes of one kind that share an alert, because they follow one another closely. */
struct spell {
    struct episode latest, longest;
    bool ongoing;
    int count;
    int64_t quiet_us; /* the time that beats have covered since the latest */
};

struct qt_watch {
    int long_count, normal_count; /* usable reports in a row */
    int64_t first_us, last_us;    /* where the first of the long ones and the last of any ended */
    /* Since the report before. */
    double quality_sum;
    int beat_count;
    bool saw_af;
};

/* Both lengths count only the time that beats cover, so they add up across gaps. */
struct noise_spell {
    int64_t from_us, hopeless_us; /* since the last two fair beats in a row */
    int64_t fair_us;              /* less the poor time since, and never below 0 */
    bool after_fair_beat;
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

    struct spell vf, vt, af;
    int64_t af_counted_us; /* of the latest episode, in `day` */
    bool af_burden_told;
    struct day_tally day;
    struct qt_watch qt;
    struct noise_spell noise;
};

void rules_report(struct alert_rules *rules, const struct condition *condition);

/* Keeps the alert's words, and says nothing if it is known to be absent. */
void rules_report_absent(struct alert_rules *rules, enum alert_kind kind, int64_t at_us);

/* A yellow condition with the episode's times and quality, and no words yet. */
struct condition rules_condition(const struct alert_rules *rules, enum alert_kind kind,
                                 const struct episode *episode);

/* What follows an episode's length in a summary. */
const char *rules_ending(const struct episode *episode);

/* The part of a beat's interval for which the heart was seen to beat. */
int64_t rules_covered_us(const struct alert_rules *rules, const struct beat *beat);

static inline int64_t episode_length_us(const struct episode *episode)
{
    return episode->end_us - episode->start_us;
}

void spell_follow(struct spell *spell, const struct episode *episode);
void spell_beat(struct spell *spell, int64_t covered_us);

/* The rules for a surface ECG. */
void ventricular_episode(struct alert_rules *rules, const struct episode *episode);
void ventricular_beat(struct alert_rules *rules, const struct beat *beat);
void af_episode(struct alert_rules *rules, const struct episode *episode);
void af_beat(struct alert_rules *rules, const struct beat *beat);
void pvc_burden_beat(struct alert_rules *rules, const struct beat *beat);
void long_qt_beat(struct alert_rules *rules, const struct beat *beat);
void unreadable_beat(struct alert_rules *rules, const struct beat *beat);
