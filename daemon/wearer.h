/* Watches what a device says of its wearer in numbers: rate, intervals, SpO2 and skin contact.
 * Times are on the wall clock, which the caller reads. */
#pragma once

#include "analysis/spo2_rule.h"
#include "analysis/strap_monitor.h"
#include "daemon/monitor.h"

struct wearer {
    struct monitor_parts parts;
    struct strap_monitor strap;
    struct spo2_rule spo2;
    int64_t episode_starts_us[EPISODE_KIND_COUNT]; /* of those last announced */
    int64_t heard_us, stored_us;
    int64_t unusable_us; /* for how long it has notified with nothing to go by */
    bool off_skin;
    const char *doubt; /* NULL unless the last reading was of no use */
    struct measurement latest[MEASUREMENT_KIND_COUNT];
};

/* It must not move afterwards. */
void wearer_init(struct wearer *wearer, struct monitor_parts parts, struct condition_sink sink);

/* Stores and judges them. False once the device has had nothing usable to say for a minute. */
bool wearer_vitals(struct wearer *wearer, const struct vitals *vitals, int64_t now_us);

/* Judges values that the caller stores. */
void wearer_measurements(struct wearer *wearer, const struct measurements *values, int64_t time_us);

void wearer_interrupt(struct wearer *wearer, enum gap_cause cause);

/* 0 when there is none that is recent. */
double wearer_latest(const struct wearer *wearer, enum measurement_kind kind, int64_t now_us);
