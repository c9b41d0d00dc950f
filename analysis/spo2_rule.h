/* The low_spo2 alert, from any device's trusted readings. */
#pragma once

#include "analysis/alert_rules.h"

/* Starts out zeroed, but for the first two. The thresholds may change. */
struct spo2_rule {
    const struct thresholds *thresholds;
    struct condition_sink sink;
    bool open;
    bool known; /* false until it has said whether the condition is there */
    enum severity severity;
    int64_t last_us, started_us;
    int64_t low_us, very_low_us, not_low_us, well_us;
    double lowest_percent; /* 0 while no reading is low */
};

/* A spot check needs no duration, since no reading follows it. */
void spo2_rule_feed(struct spo2_rule *rule, int64_t time_us, double percent, bool spot_check);

/* The time from the last reading to the next is not known. */
void spo2_rule_clock_set(struct spo2_rule *rule);
